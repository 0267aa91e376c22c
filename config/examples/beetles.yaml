# Ready matrices of any species, among them Bernardelli's beetles, whose numbers never settle.
description: >-
  Bernardelli's beetles breed only in their third year, so their numbers cycle. Births in the second
  year too are enough to make them settle.

inputs:
  leslie: beetles/leslie.csv
  population: beetles/population.csv

projection:
  end_year: 1971
