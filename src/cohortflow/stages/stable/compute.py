"""The function of the stable stage."""

from cohortflow.stages.job import Job
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.shared.source_rates import read_life_tables
from cohortflow.stages.stable.analysis import stable
from cohortflow.stages.stable.ltre import ltre_table
from cohortflow.stages.stable.tables import LTRE, STABLE, STABLE_AGES
from cohortflow.tables.inputs import POPULATION


def analyse_stable_populations(job: Job) -> str:
    """Find each matrix's stable population, and split the change in its growth rate by age."""
    leslie = job.read(LESLIE)
    women = job.read(POPULATION, sex=["female"])
    summary, by_age = stable(leslie, women, read_life_tables(job, sex=["male"]), job.findings)
    job.write(STABLE, summary)
    job.write(STABLE_AGES, by_age)
    if job.wants(LTRE):
        job.write(LTRE, ltre_table(leslie, job.findings))
    return f"{(summary['r'] > 0).sum():,} grow, {(summary['r'] < 0).sum():,} shrink"
