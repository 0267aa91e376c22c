"""The stable population of every matrix, and how far the real population is from it."""

from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.stable.tables import LTRE, STABLE, STABLE_AGES
from cohortflow.stages.stage import Stage
from cohortflow.tables.inputs import POPULATION

STAGE = Stage(
    name="stable",
    compute="cohortflow.stages.stable.compute:analyse_stable_populations",
    when=lambda config: config.has_matrices,
    per_shard=True,
    needs=[LESLIE, POPULATION],
    optional=[LIFE_TABLES],
    publishes=[STABLE, STABLE_AGES, LTRE],
)
