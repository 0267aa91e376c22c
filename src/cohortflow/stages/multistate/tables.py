"""The tables of regions that exchange people. All are of women."""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.columns import count, measure, proportion, signed
from cohortflow.tables.schema import Column, Table

_PER_SYSTEM = (shared.SYSTEM, shared.YEAR)
_REGION = replace(shared.LOCATION, description="The region or state")

MULTISTATE = Table(
    "multistate",
    "The women's block matrix of each system, in each year for which all its regions have a matrix",
    _PER_SYSTEM,
    (
        shared.STEP,
        count("regions", "How many it has", "regions", nullable=False),
        measure("growth_factor", "λ, the greatest root of a reproductive class", "per step"),
        signed("r", "Intrinsic growth rate, ln λ / step", "per year"),
        Column("irreducible", "boolean", "Whether the whole matrix is irreducible"),
        count(
            "reproductive_classes",
            "Communication classes that renew themselves",
            "classes",
            nullable=False,
        ),
        count("imprimitivity_index", "Period of the long run; 1 if it has no cycle", "steps"),
        Column("outcome", "text", "`settles`, `cycles`, `splits` or `dies_out`"),
        Column("verdict", "text", "The conclusion, in words"),
    ),
)
MULTISTATE_REGIONS = Table(
    "multistate_regions",
    "Each system's stable population by region",
    (*_PER_SYSTEM, _REGION),
    (proportion("stable_share", "Share of the system's women", nullable=True),),
)
MULTISTATE_AGES = Table(
    "multistate_ages",
    "Each system's stable population by region and age class",
    (*_PER_SYSTEM, _REGION, shared.AGE),
    (
        shared.AGE_WIDTH,
        proportion("stable_share", "Share of the system's women", nullable=True),
        measure("reproductive_value", "Left eigenvector, whose first value above 0 is 1", "ratio"),
    ),
)
MULTISTATE_PROJECTIONS = Table(
    "multistate_projections",
    "Each system's women, projected with their moves",
    (shared.SCENARIO, shared.SYSTEM, _REGION, shared.COUNTED_YEAR, shared.AGE),
    (shared.AGE_WIDTH, replace(shared.POPULATION, description="Women")),
)
