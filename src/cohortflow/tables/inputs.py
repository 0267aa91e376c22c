"""The schemas of the input tables, both as the readers give them and as validation leaves them.

Each table is declared in its validated form, and `AS_READ` derives the form before validation. The
bounds on a column are checks on the user's data: a cell outside them sets its location-year aside.
"""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.schema import Column, Table

# The `span` of a row is the width that its age label states: 5 for `20-24`. These two codes stand
# for a bare lower bound, such as `20`, and for an open group, such as `85+`.
SPAN_UNSTATED = 0
SPAN_OPEN = -1
FIRST_OLD_AGE = 80
"""From this age on, an age group may be empty, and death rates may be extrapolated."""

# The next four bounds keep sums, products and ratios of the inputs finite, so that one absurd cell
# cannot stop the batch. They are far beyond the data of any species.
HIGHEST_DEATH_RATE = 1e6
"""The most deaths per person-year. Raw rates of the oldest people reach 6."""
_MOST_INDIVIDUALS = 1e20
"""The most individuals, events or person-years in a cell. The world has about 1e10 people."""
_MOST_OFFSPRING = 1e15
"""The most offspring of a female in a year or a step. A fish lays millions of eggs."""
_MOST_YEARS = 1e15
"""The most for `ax` and `ex`. A life table replaces a lesser `ax` that does not fit its group."""

NEGLIGIBLE = 1e-100
"""Validation takes a value nearer to zero than this for zero, as dividing by it could overflow."""

_SPAN = Column("span", "integer", "Width that the age label states", "years", minimum=SPAN_OPEN)
DATE = Column(
    "date", "text", "When in its year it was counted", choices=("start", "middle", "unstated")
)
_PROVENANCE = (shared.FILE, shared.LINE)
_BY_SEX_AND_AGE = (shared.LOCATION, shared.YEAR, shared.SEX, shared.AGE)


def _count(name: str, description: str, unit: str, *, nullable: bool = False) -> Column:
    return Column(name, "number", description, unit, nullable, minimum=0, maximum=_MOST_INDIVIDUALS)


MORTALITY = Table(
    "mortality",
    "Death rates, or else probabilities. The oldest ages may have neither",
    _BY_SEX_AND_AGE,
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        replace(shared.MX, nullable=True, maximum=HIGHEST_DEATH_RATE),
        Column(
            "ax",
            "number",
            "Years lived in the group by those who die in it",
            "years",
            nullable=True,
            maximum=_MOST_YEARS,
        ),
        Column("qx", "number", "Probability of dying in the group", "proportion", nullable=True),
        Column(
            "ex",
            "number",
            "Life expectancy, of a closed last group",
            "years",
            nullable=True,
            maximum=_MOST_YEARS,
        ),
        _count("exposure", "Exposure", "person-years", nullable=True),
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
        Column(
            "asfr",
            "number",
            "Birth rate, both sexes",
            "births per woman-year",
            minimum=0,
            maximum=_MOST_OFFSPRING,
        ),
        *_PROVENANCE,
    ),
)
POPULATION = Table(
    "population",
    "People at the start of a step",
    _BY_SEX_AND_AGE,
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        replace(shared.POPULATION, maximum=_MOST_INDIVIDUALS),
        DATE,
        *_PROVENANCE,
    ),
)
MIGRATION = Table(
    "migration",
    "Net migrants. A total of all ages is the open group from 0",
    _BY_SEX_AND_AGE,
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        Column(
            "net_migration",
            "number",
            "Arrivals less departures",
            "persons in the period",
            minimum=-_MOST_INDIVIDUALS,
            maximum=_MOST_INDIVIDUALS,
        ),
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
        replace(
            shared.amount("fertility", "The first row", "offspring per step"),
            maximum=_MOST_OFFSPRING,
        ),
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


def _count_table(name: str, description: str, keys: tuple[Column, ...], unit: str) -> Table:
    """Return a table of counts, whose one measure has the same name as the table."""
    count = _count(name, description, unit)
    return Table(name, description, keys, (shared.PERIOD, shared.AGE_WIDTH, count, *_PROVENANCE))


# Validation turns the next five tables into rates, and no later stage sees them.
DEATHS = _count_table("deaths", "Deaths", MORTALITY.keys, "persons")
BIRTHS = _count_table("births", "Births by age of mother", FERTILITY.keys, "persons")
EXPOSURE = _count_table("exposure", "Exposure", MORTALITY.keys, "person-years")
MOTHERS = replace(EXPOSURE, name="mothers", description="Women's exposure, for births alone")
CLOSING_POPULATION = replace(
    POPULATION, name="closing_population", description="People before a change of territory"
)

RATE_TABLES = {
    table.name: table for table in (MORTALITY, FERTILITY, POPULATION, MIGRATION, SEX_RATIO)
}
"""The validated tables from which life tables, matrices and projections are computed, by name."""
PER_LOCATION = RATE_TABLES | {GIVEN_MATRICES.name: GIVEN_MATRICES}
"""The tables that validation writes for each shard of locations, by name."""
VALIDATED = PER_LOCATION | {
    table.name: table for table in (DEATHS, BIRTHS, EXPOSURE, MOTHERS, CLOSING_POPULATION)
}
"""The tables that validation checks, by name. They include the counts that it turns into rates."""
MEASURES = {
    "mortality": "mx",
    "exposure": "exposure",
    "fertility": "asfr",
    "population": "population",
    "migration": "net_migration",
    "sex_ratio": "srb",
}
"""The column that holds the main value of each kind of input."""
EVENTS_OF = {"mortality": "deaths", "fertility": "births"}
"""The kinds of input that may be given as counts of events, with the name of the events."""
KIND_OF = {name: name for name in (*MEASURES, "moves", "locations")} | {
    "given_matrices": "leslie",
    "deaths": "mortality",
    "births": "fertility",
    "mothers": "exposure",
    "closing_population": "population",
}
"""The kind of input that each table is read from. Findings name the kind, not the table."""


# Validation converts `lx` to `qx`, so only the mortality as read has this column.
_SURVIVORS = _count("lx", "Survivors", "persons", nullable=True)


def _as_read(table: Table) -> Table:
    """Return a table's form before validation: keys may repeat, and `span` replaces `age_width`."""
    columns = tuple(_SPAN if column is shared.AGE_WIDTH else column for column in table.columns)
    if table is MORTALITY:
        columns = (*columns, _SURVIVORS)
    return replace(table, keys=(), values=columns)


AS_READ = {table.name: _as_read(table) for table in (*VALIDATED.values(), MOVES, LOCATION_NAMES)}
"""Every input table in the form that the readers give, by name."""

IMMORTAL_MOTHERS = (
    "a class that gives birth and that nobody leaves. Its `survival` is the diagonal entry: "
    "set it below 1, or to 0 to close the class"
)
"""The end of the message for a matrix whose last class is fertile and has a survival of 1."""
