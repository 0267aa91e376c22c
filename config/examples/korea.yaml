# What if Korea's fertility returns to 1.6 by 2050? docs/projections.md walks through it.
description: The Republic of Korea in the sample, with a recovery of fertility. These are not the UN's projections.
credit: >-
  United Nations, World Population Prospects 2024 and 2022. Licensed under CC BY 3.0 IGO.

inputs:
  mortality: {path: ../../data/sample/mortality.csv.gz, filter: &korea {location: KOR}}
  fertility: {path: ../../data/sample/fertility.csv.gz, filter: *korea}
  population: {path: ../../data/sample/population.csv.gz, filter: *korea}
  migration: {path: ../../data/sample/migration.csv.gz, filter: *korea}

last_observed_year: 2023

projection:
  base_year: 2020
  trace: {location: KOR, born: 2020}

scenarios:
  Recovery to 1.6:
    fertility: {target: 1.6, by: 2050, locations: KOR}
