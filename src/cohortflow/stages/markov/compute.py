"""The function of the markov stage."""

from cohortflow.stages.ingest.tables import PROVIDERS_LAST_OBSERVED
from cohortflow.stages.job import Job
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.markov.analysis import markov
from cohortflow.stages.markov.tables import (
    MARKOV,
    MARKOV_QUANTILES,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
)
from cohortflow.stages.shared.source_rates import read_source_rates
from cohortflow.tables.inputs import POPULATION


def fit_regimes(job: Job) -> str:
    """Fit a chain of regimes to each location's observed matrices, and simulate its future."""
    last_observed_year = job.settings.last_observed_year
    if last_observed_year is None:
        last_observed_year = min(job.read_record(PROVIDERS_LAST_OBSERVED), default=None)
    results = markov(
        job.read(LESLIE),
        read_source_rates(job, ["female"]),
        job.read(POPULATION, sex=["female"]),
        job.settings.markov,
        last_observed_year,
        job.findings,
    )
    job.write(MARKOV, results.summary)
    job.write(MARKOV_REGIMES, results.regimes)
    job.write(MARKOV_TRANSITIONS, results.transitions)
    job.write(MARKOV_QUANTILES, results.quantiles)
    return f"{results.summary['mean_growth'].count():,} of {len(results.summary):,} fitted"
