"""The female Leslie matrix of every location-year, made from its rates or given ready made."""

from cohortflow.stages.leslie.tables import LESLIE, RATE_SENSITIVITIES
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.stage import Stage
from cohortflow.tables.inputs import FERTILITY, GIVEN_MATRICES, POPULATION, SEX_RATIO

STAGE = Stage(
    name="leslie",
    compute="cohortflow.stages.leslie.compute:make_matrices",
    when=lambda config: config.has_matrices,
    per_shard=True,
    needs=[FERTILITY, SEX_RATIO, POPULATION, GIVEN_MATRICES],
    optional=[LIFE_TABLES],
    settings=["leslie"],
    publishes=[LESLIE, RATE_SENSITIVITIES],
    only_if={RATE_SENSITIVITIES: lambda config: bool(config.inputs.fertility)},
)
