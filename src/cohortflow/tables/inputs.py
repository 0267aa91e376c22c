"""The input tables, as they are once validated."""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.schema import Column, Table

# What an age label says of its group's width, where it does not give a number of years.
SPAN_UNSTATED = 0
SPAN_OPEN = -1
FIRST_OLD_AGE = 80
"""From which a population may have nobody of some age, and death rates can be extrapolated."""

_SPAN = Column("span", "integer", "Width that the age label states", "years", minimum=SPAN_OPEN)
DATE = Column(
    "date", "text", "When in its year it was counted", choices=("start", "middle", "unstated")
)
_PROVENANCE = (shared.FILE, shared.LINE)
_BY_SEX_AND_AGE = (shared.LOCATION, shared.YEAR, shared.SEX, shared.AGE)

MORTALITY = Table(
    "mortality",
    "Death rates, or else probabilities. The oldest ages may have neither",
    _BY_SEX_AND_AGE,
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        # The bound keeps the arithmetic finite. Raw rates of the oldest reach 6.
        replace(shared.MX, nullable=True, maximum=1e6),
        Column("ax", "number", "Years lived in the group by those who die in it", "years", True),
        Column("qx", "number", "Probability of dying in the group", "proportion", True),
        Column("ex", "number", "Life expectancy, of a closed last group", "years", True),
        Column("exposure", "number", "Exposure", "person-years", True, minimum=0),
        *_PROVENANCE,
    ),
)
FERTILITY = Table(
    "fertility",
    "Birth rates by age of mother",
    (shared.LOCATION, shared.YEAR, shared.AGE),
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        Column("asfr", "number", "Birth rate, both sexes", "births per woman-year", minimum=0),
        *_PROVENANCE,
    ),
)
POPULATION = Table(
    "population",
    "People at the start of a step",
    _BY_SEX_AND_AGE,
    (shared.PERIOD, shared.AGE_WIDTH, shared.POPULATION, DATE, *_PROVENANCE),
)
MIGRATION = Table(
    "migration",
    "Net migrants. A total of all ages is the open group from 0",
    _BY_SEX_AND_AGE,
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        Column("net_migration", "number", "Arrivals less departures", "persons in the period"),
        *_PROVENANCE,
    ),
)
SEX_RATIO = Table(
    "sex_ratio",
    "Sex ratio at birth",
    (shared.LOCATION, shared.YEAR),
    (
        shared.PERIOD,
        # The bounds catch a ratio per 100 and a share of births, and no real population.
        Column("srb", "number", "Sex ratio at birth", "boys per girl", minimum=0.55, maximum=5),
        *_PROVENANCE,
    ),
)
GIVEN_MATRICES = Table(
    "given_matrices",
    "Leslie matrices as their first rows and survival ratios",
    (shared.LOCATION, shared.YEAR, shared.AGE),
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        # The bound keeps the arithmetic finite. A fish's millions of eggs are well within it.
        replace(shared.amount("fertility", "The first row", "offspring per step"), maximum=1e15),
        shared.proportion("survival", "The subdiagonal, and last the diagonal", nullable=True),
        Column("step", "number", "Length of a step", "years", nullable=True),
        *_PROVENANCE,
    ),
)
MOVES = Table(
    "moves",
    "Moves from `location` to `destination`. The year is 0 if they hold for all years",
    (
        shared.SYSTEM,
        shared.LOCATION,
        Column("destination", "text", "The region that is entered"),
        shared.YEAR,
        shared.SEX,
        shared.AGE,
    ),
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        replace(shared.measure("rate", "Rate of moving", "moves per person-year"), maximum=100),
        shared.proportion("probability", "Share who move in a step", nullable=True),
        *_PROVENANCE,
    ),
)
LOCATION_NAMES = Table(
    "locations", "Names and regions", (shared.LOCATION,), (shared.NAME, shared.REGION, *_PROVENANCE)
)


def _counts(name: str, description: str, like: Table, measure: str, unit: str) -> Table:
    count = Column(measure, "number", description, unit, minimum=0)
    return Table(
        name, description, like.keys, (shared.PERIOD, shared.AGE_WIDTH, count, *_PROVENANCE)
    )


# These become rates in validation, and go no further.
DEATHS = _counts("deaths", "Deaths", MORTALITY, "deaths", "persons")
BIRTHS = _counts("births", "Births by age of mother", FERTILITY, "births", "persons")
EXPOSURE = _counts("exposure", "Exposure", MORTALITY, "exposure", "person-years")
MOTHERS = replace(EXPOSURE, name="mothers", description="Women's exposure, for births alone")
CLOSING_POPULATION = replace(
    POPULATION, name="closing_population", description="People before a change of territory"
)

RATE_TABLES = {
    table.name: table for table in (MORTALITY, FERTILITY, POPULATION, MIGRATION, SEX_RATIO)
}
PER_LOCATION = RATE_TABLES | {GIVEN_MATRICES.name: GIVEN_MATRICES}
"""What validation leaves in a shard."""
VALIDATED = PER_LOCATION | {
    t.name: t for t in (DEATHS, BIRTHS, EXPOSURE, MOTHERS, CLOSING_POPULATION)
}
MEASURES = {
    "mortality": "mx",
    "exposure": "exposure",
    "fertility": "asfr",
    "population": "population",
    "migration": "net_migration",
    "sex_ratio": "srb",
}
COUNTED = {"mortality": "deaths", "fertility": "births"}
KIND_OF = {name: name for name in (*MEASURES, "moves", "locations")} | {
    "given_matrices": "leslie",
    "deaths": "mortality",
    "births": "fertility",
    "mothers": "exposure",
    "closing_population": "population",
}
"""The kind of input that each table is read from, which names it in findings."""


# Validation makes it into `qx`.
_SURVIVORS = (Column("lx", "number", "Survivors", "persons", True, minimum=0),)


def _as_read(table: Table) -> Table:
    """The table before validation: keys may repeat, and widths are only what labels state."""
    columns = tuple(_SPAN if column is shared.AGE_WIDTH else column for column in table.columns)
    return replace(table, keys=(), values=columns + _SURVIVORS * (table is MORTALITY))


AS_READ = {table.name: _as_read(table) for table in (*VALIDATED.values(), MOVES, LOCATION_NAMES)}

IMMORTAL_MOTHERS = (
    "a class that gives birth and that nobody leaves. Its `survival` is the diagonal entry: "
    "set it below 1, or to 0 to close the class"
)
