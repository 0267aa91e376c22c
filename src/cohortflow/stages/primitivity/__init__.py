"""Whether each matrix's age structure settles, and whether each location forgets its start."""

from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.primitivity.tables import PRIMITIVITY, WEAK_ERGODICITY
from cohortflow.stages.stage import Stage
from cohortflow.tables.inputs import FERTILITY, SEX_RATIO

STAGE = Stage(
    name="primitivity",
    compute="cohortflow.stages.primitivity.compute:judge_matrices",
    when=lambda config: config.has_matrices,
    per_shard=True,
    needs=[LESLIE, FERTILITY, SEX_RATIO],
    optional=[LIFE_TABLES],
    settings=["life_table", "leslie"],
    publishes=[PRIMITIVITY, WEAK_ERGODICITY],
)
