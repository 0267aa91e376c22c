# All 236 countries of the UN's World Population Prospects 2024, in five-year ages and periods.
# A file that is not in `data_dir`, or in the folder given as --data-dir, is downloaded to it.
description: >-
  The UN's estimates and medium variant, with its high and low fertility as scenarios.
credit: >-
  United Nations, Department of Economic and Social Affairs, Population Division: World Population
  Prospects 2024, as laid out in the wpp2024 R package. Licensed under CC BY 3.0 IGO.

data_dir: ../data/wpp2024

inputs:
  mortality:
    - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/mxF5.txt
      sha256: 70fc9a3d7aab9190636cfbf6bf235f4032f45ee671008d46f44066d8e8a2b198
    - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/mxM5.txt
      sha256: c41b58e9bc7a8c6de9bf5855341a70f46acbfef70b14c1024fb37163425f5041
  fertility:
    - &pattern
      url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/percentASFR55.txt
      sha256: 91e0225e24e2b75225a52b658d7c404be3be84207a84ee364ac484931498b821
    - &estimates
      url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/tfr5.txt
      sha256: 4031f0c4112e52d2f71d84df6cca289153cbbf515eade6c9877876a2f6a579a3
    - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/tfrprojMed5.txt
      sha256: b5c8a5a7a1a1cc4c69820b4621986f00b712989651da378a60b6a56753e18c89
  population:
    - url: https://raw.githubusercontent.com/PPgp/wpp2024/490f4091c7f63126cf1a17bdbab2437a4099c336/data/popAge5dt.rda
      sha256: def756fd8119b0cf3130905f267606fdcccc34e3170de93fb5e202d00ec9e86a
  migration:
    - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/migrationF5.txt
      sha256: 51e7a02684b4e0dc267583d53ef77c8aec787da16bf448c52fedb785b5112330
    - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/migrationM5.txt
      sha256: b73497649afd20c0b1db10a2a4d9b8a2f00fe5eecc103717c7cd11956a59ceff
  sex_ratio:
    - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/sexRatio5.txt
      sha256: 8a9c6ccd380d08d159ced43aed6d7db8fbad786c6c0eaaaae7975c669b3dff79
  locations:
    - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data/UNlocations.txt
      sha256: 9d8cc77383c4dbd368a4c2cbbeeeff9dfc7037ace7c8ecb709ff17a0786be6eb

projection:
  base_year: 2020
  end_year: 2100

scenarios:
  high:
    fertility:
      input:
        - *pattern
        - *estimates
        - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/tfrprojHigh5.txt
          sha256: c8f596603c87e3ec29bccf5cc8f25a12b6739216312920b56c69169a62ba0ea6
  low:
    fertility:
      input:
        - *pattern
        - *estimates
        - url: https://raw.githubusercontent.com/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw/tfrprojLow5.txt
          sha256: dae75d321288cc81cbaa8d4ce54812a4c3d24303f711288022aca192efb24ef5

groups:
  everywhere: World
  regions: true
