# Two of the sample's countries as one system, between which women move.
description: The sample, with invented rates of moving between Australia and New Zealand.
credit: >-
  United Nations, World Population Prospects 2024 and 2022. Licensed under CC BY 3.0 IGO.

inputs:
  mortality: {path: ../../data/sample/mortality.csv.gz, filter: &both {location: [AUS, NZL]}}
  fertility: {path: ../../data/sample/fertility.csv.gz, filter: *both}
  population: {path: ../../data/sample/population.csv.gz, filter: *both}
  moves: moves.csv

last_observed_year: 2023

projection:
  base_year: 2020
