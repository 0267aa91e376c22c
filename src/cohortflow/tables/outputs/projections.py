"""The tables of projections."""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.columns import amount
from cohortflow.tables.schema import Column, Table

PROJECTIONS = Table(
    "projections",
    "Projected population by sex and age, with no `total` rows",
    (
        shared.SCENARIO,
        shared.LOCATION,
        shared.COUNTED_YEAR,
        replace(shared.SEX, description="`female` or `male`", choices=("female", "male")),
        shared.AGE,
    ),
    (shared.AGE_WIDTH, shared.POPULATION),
)
PROJECTION_TOTALS = Table(
    "projection_totals",
    "Projected totals. Flows are of the step that ends in the year, so null in the base year",
    (shared.SCENARIO, shared.LOCATION, shared.COUNTED_YEAR),
    (
        shared.POPULATION,
        amount("births", "Births", "persons per step", nullable=True),
        Column("deaths", "number", "Deaths", "persons per step", nullable=True),
        Column("net_migration", "number", "Zero: projections are closed", "persons per step", True),
    ),
)
