"""A what-if on past regimes: each location's observed steps as a Markov environment."""

from cohortflow.stages.ingest.tables import PROVIDERS_LAST_OBSERVED
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.markov.tables import (
    MARKOV,
    MARKOV_QUANTILES,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
)
from cohortflow.stages.stage import Stage
from cohortflow.tables.inputs import FERTILITY, POPULATION, SEX_RATIO

STAGE = Stage(
    name="markov",
    compute="cohortflow.stages.markov.compute:fit_regimes",
    when=lambda config: config.has_matrices,
    per_shard=True,
    needs=[LESLIE, FERTILITY, SEX_RATIO, POPULATION],
    optional=[LIFE_TABLES, PROVIDERS_LAST_OBSERVED],
    settings=["life_table", "leslie", "markov", "last_observed_year"],
    publishes=[MARKOV, MARKOV_REGIMES, MARKOV_TRANSITIONS, MARKOV_QUANTILES],
)
