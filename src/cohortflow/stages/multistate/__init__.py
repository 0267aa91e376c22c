"""Systems of regions, or of other states, between which people move."""

from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.multistate.tables import (
    MULTISTATE,
    MULTISTATE_AGES,
    MULTISTATE_PROJECTIONS,
    MULTISTATE_REGIONS,
)
from cohortflow.stages.stage import Stage
from cohortflow.tables.inputs import FERTILITY, MOVES, POPULATION, SEX_RATIO

STAGE = Stage(
    name="multistate",
    compute="cohortflow.stages.multistate.compute:analyse_systems",
    when=lambda config: bool(config.inputs.moves),
    # The regions of one system lie in different shards.
    per_shard=False,
    needs=[MOVES, LESLIE, FERTILITY, SEX_RATIO, POPULATION],
    optional=[LIFE_TABLES],
    settings=["life_table", "leslie", "multistate", "projection", "limits"],
    publishes=[MULTISTATE, MULTISTATE_REGIONS, MULTISTATE_AGES, MULTISTATE_PROJECTIONS],
    only_if={MULTISTATE_PROJECTIONS: lambda config: config.has_population},
)
