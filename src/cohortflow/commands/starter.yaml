# Run this with `cohortflow run config.yaml`. Paths are relative to this file.
# `cohortflow check FILE --as mortality` shows how a file of yours is read.

name: study  # Results go to results/study/latest.
description: Japan and Kenya in 2010 and 2020, as an example.
credit: >-
  United Nations, World Population Prospects 2024 and 2022. Licensed under CC BY 3.0 IGO.

# Each input is a file, folder, zip or glob, or a list of them. Files from HMD, HFD, the UN and
# Eurostat are read as they were downloaded. Only mortality is required.
inputs:
  mortality: mortality.csv    # location, year, sex, age, and mx or deaths
  fertility: fertility.csv    # location, year, age, and asfr or births
  population: population.csv  # location, year, sex, age, population
  # migration: migration.csv  # location, year, net_migration, and perhaps sex and age
  # exposure: exposure.csv    # person-years for deaths and births; else the population serves
  # sex_ratio: sex_ratio.csv  # location, year, srb; else 0.4886 of births are girls

  # A table that does not explain itself takes a mapping:
  # mortality:
  #   path: deaths.xlsx
  #   sheet: Table 2
  #   columns: {age: Age last birthday, mx: Rate}
  #   filter: {Cause: All causes}
  #   constants: {location: Utopia}
  #   scale: 0.001            # per 1,000

projection:
  base_year: 2020
  end_year: 2070

# scenarios:
#   Recovery:
#     fertility: {target: 1.8, by: 2050, locations: JPN}
# groups:
#   everywhere: Both countries
# life_table:
#   infant_rule: coale_demeny  # default: andreev_kingkade
#   ages: abridged             # or single, or a list; default: as given
#   pool_years: 3              # for a small population
# leslie:
#   step: 5                    # default: the finest that the data supports
# validation:
#   on_invalid: fail           # default: set a bad location-year aside, and go on
