"""Checking the rows as read, and setting aside each location-year that has a fault."""

from cohortflow.stages.ingest.tables import ROWS_AS_READ
from cohortflow.stages.stage import Stage
from cohortflow.stages.validate.tables import GIVEN_POPULATION
from cohortflow.tables.inputs import PER_LOCATION

STAGE = Stage(
    name="validate",
    compute="cohortflow.stages.validate.compute:validate",
    per_shard=True,
    needs=ROWS_AS_READ,
    publishes=[GIVEN_POPULATION],
    only_if={GIVEN_POPULATION: lambda config: config.has_population},
    passes_on=list(PER_LOCATION.values()),
)
