# The sample, which `make` and a bare `cohortflow run` use. README.md beside this file has every key.
name: sample
description: >-
  This sample is for trying cohortflow out. It mixes two revisions of the UN's World Population
  Prospects, 2024 for mortality and population and 2022 for fertility, and has one year in ten.
  Its migration is spread over ages by a model schedule, and its projections are not the UN's.
credit: >-
  United Nations, Department of Economic and Social Affairs, Population Division: World Population
  Prospects 2024 and 2022. Licensed under CC BY 3.0 IGO; selected and reshaped for cohortflow.

inputs:
  mortality: ../data/sample/mortality.csv.gz
  fertility: ../data/sample/fertility.csv.gz
  population: ../data/sample/population.csv.gz
  migration: ../data/sample/migration.csv.gz
  locations: ../data/sample/locations.csv

last_observed_year: 2023

projection:
  base_year: 2020
  end_year: 2100

groups:
  everywhere: 187 sample countries
