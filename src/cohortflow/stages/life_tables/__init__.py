"""A period life table for every location, year and sex."""

from cohortflow.stages.life_tables.tables import DECOMPOSITIONS, LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.stages.stage import Stage
from cohortflow.tables.inputs import MORTALITY, POPULATION, SEX_RATIO

STAGE = Stage(
    name="life_tables",
    compute="cohortflow.stages.life_tables.compute:make_life_tables",
    when=lambda config: bool(config.inputs.mortality),
    per_shard=True,
    needs=[MORTALITY, POPULATION, SEX_RATIO],
    settings=["life_table"],
    publishes=[LIFE_TABLES, LIFE_TABLE_SUMMARY, DECOMPOSITIONS],
)
