"""The function of the primitivity stage."""

from cohortflow.stages.job import Job
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.primitivity.tables import PRIMITIVITY, WEAK_ERGODICITY
from cohortflow.stages.primitivity.verdicts import primitivity
from cohortflow.stages.primitivity.weak_ergodicity import weak_ergodicity
from cohortflow.stages.shared.source_rates import read_source_rates


def judge_matrices(job: Job) -> str:
    """Give a verdict on each matrix, and on each location's sequence of matrices."""
    leslie = job.read(LESLIE)
    if job.wants(WEAK_ERGODICITY):
        source_rates = read_source_rates(job, ["female"])
        job.write(WEAK_ERGODICITY, weak_ergodicity(leslie, source_rates, job.findings))
    verdicts = primitivity(leslie)
    job.write(PRIMITIVITY, verdicts)
    return f"{verdicts['block_primitive'].sum():,} of {len(verdicts):,} settle"
