"""The function of the life_tables stage."""

from cohortflow.stages.job import Job
from cohortflow.stages.life_tables.construction import life_tables
from cohortflow.stages.life_tables.decomposition import decompositions
from cohortflow.stages.life_tables.summary import summary
from cohortflow.stages.life_tables.tables import DECOMPOSITIONS, LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.tables.inputs import MORTALITY, POPULATION, SEX_RATIO


def make_life_tables(job: Job) -> str:
    """Make the life tables, their summaries, and the decompositions of their differences."""
    inputs = {table.name: job.read(table) for table in (MORTALITY, POPULATION, SEX_RATIO)}
    tables = life_tables(inputs, job.settings.life_table, job.findings)
    del inputs
    job.write(LIFE_TABLES, tables)
    if job.wants(LIFE_TABLE_SUMMARY):
        job.write(LIFE_TABLE_SUMMARY, summary(tables))
    if job.wants(DECOMPOSITIONS):
        job.write(DECOMPOSITIONS, decompositions(tables))
    open_age_groups = tables["age_width"].isna()
    return f"{open_age_groups.sum():,} made"
