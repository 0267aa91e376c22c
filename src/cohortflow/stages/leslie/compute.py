"""The function of the leslie stage."""

from cohortflow.stages.job import Job
from cohortflow.stages.leslie.given_matrices import as_leslie
from cohortflow.stages.leslie.rate_sensitivities import rate_sensitivities
from cohortflow.stages.leslie.schedules import leslie, schedules
from cohortflow.stages.leslie.tables import LESLIE, RATE_SENSITIVITIES
from cohortflow.stages.shared.source_rates import read_life_tables
from cohortflow.tables.inputs import FERTILITY, GIVEN_MATRICES, POPULATION, SEX_RATIO


def make_matrices(job: Job) -> str:
    """Make the matrices, and the sensitivity of their growth to the rates they are made from."""
    fertility = job.read(FERTILITY)
    given_matrices = as_leslie(job.read(GIVEN_MATRICES), fertility, job.findings)
    life_tables = read_life_tables(job)
    if len(given_matrices):
        life_tables = life_tables[~life_tables["location"].isin(given_matrices["location"])]
    rate_schedules = schedules(
        life_tables,
        fertility,
        job.read(SEX_RATIO),
        job.read(POPULATION),
        job.settings.leslie,
        job.findings,
    )
    matrices = leslie(rate_schedules, given_matrices)
    job.write(LESLIE, matrices)
    if job.wants(RATE_SENSITIVITIES):
        job.write(RATE_SENSITIVITIES, rate_sensitivities(rate_schedules))
    return f"{(matrices['age'] == 0).sum():,} made"
