"""The tables about a run as a whole."""

from dataclasses import replace

from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.tables import columns as shared
from cohortflow.tables.schema import Column, Table

SUMMARY = Table(
    "summary",
    "The headline measures of each location, in each year that has rates or a population",
    shared.PER_YEAR,
    (
        *LOCATIONS.values,
        replace(shared.PERIOD, description="Length of the rates' period", nullable=True),
        Column("is_projected", "boolean", "Whether `year` is after `last_observed_year`"),
        shared.measure("e0_female", "Women's life expectancy at birth", "years"),
        shared.measure("e0_male", "Men's", "years"),
        shared.measure("e0_total", "That of both sexes", "years"),
        shared.measure("tfr", "Total fertility", "births per woman"),
        shared.measure("nrr", "Net reproduction rate", "daughters per woman"),
        shared.signed("r", "Intrinsic growth rate", "per year"),
        shared.signed("generation_time", "ln NRR / r", "years"),
        shared.measure("momentum", "As in `stable`", "ratio"),
        Column("outcome", "text", "As in `primitivity`", nullable=True),
        shared.measure(
            "population",
            "The input's up to the base year or the last observed one, and then the baseline's",
            "persons",
        ),
        Column("population_from", "text", "`given` or `baseline`", nullable=True),
    ),
)
CHANGES = Table(
    "changes",
    "What differs from the run before. It is empty in a first run",
    (
        Column("table", "text", "The output table concerned"),
        replace(shared.LOCATION, description="Null in a table that has none", nullable=True),
        replace(shared.YEAR, description="Likewise", nullable=True),
    ),
    (
        Column(
            "change",
            "text",
            "`added`, `removed` or `revised`",
            choices=("added", "removed", "revised"),
        ),
    ),
)
