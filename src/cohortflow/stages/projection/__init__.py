"""Cohort-component projections of every location, under every scenario."""

from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.projection.tables import (
    COHORT_TRACES,
    PROJECTION_ASSUMPTIONS,
    PROJECTION_SCHEDULES,
    PROJECTION_TABLES,
    RATE_ORIGINS,
)
from cohortflow.stages.scenario_inputs.tables import SCENARIO_INPUTS
from cohortflow.stages.stage import Stage
from cohortflow.tables.inputs import FERTILITY, MIGRATION, POPULATION, SEX_RATIO

STAGE = Stage(
    name="projection",
    compute="cohortflow.stages.projection.compute:project_locations",
    when=lambda config: config.has_projections,
    per_shard=True,
    needs=[POPULATION, FERTILITY, SEX_RATIO, MIGRATION, LESLIE, LOCATIONS],
    optional=[LIFE_TABLES, *SCENARIO_INPUTS.values()],
    settings=[
        "life_table",
        "leslie",
        "projection",
        "scenarios",
        "groups",
        "limits",
        "has_migration",
    ],
    publishes=PROJECTION_TABLES,
    only_if={
        PROJECTION_SCHEDULES: lambda config: bool(config.scenarios),
        COHORT_TRACES: lambda config: bool(config.projection.trace),
    },
    passes_on=[PROJECTION_ASSUMPTIONS, RATE_ORIGINS],
)
