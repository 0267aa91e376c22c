"""The columns that several tables share, and constructors for the usual kinds of column."""

from dataclasses import replace

from cohortflow.tables.schema import Column

SEXES = ("female", "male", "total")

LOCATION = Column("location", "text", "The place: as typed in a tidy file, else ISO 3166 alpha-3")
YEAR = Column("year", "integer", "The first year of the period")
SEX = Column("sex", "text", "`female`, `male` or `total`", choices=SEXES)
AGE = Column("age", "integer", "Lower bound of the age group", "years", minimum=0)
PERIOD = Column("period", "integer", "Length of the period", "years", minimum=1)
AGE_WIDTH = Column(
    "age_width",
    "integer",
    "Width of the age group; null if open",
    "years",
    nullable=True,
    minimum=1,
)
MX = Column("mx", "number", "Death rate", "deaths per person-year", minimum=0)
POPULATION = Column("population", "number", "Population", "persons", minimum=0)
NAME = Column("name", "text", "The name shown in the report")
REGION = Column("region", "text", "The region that it lies in", nullable=True)
FILE = Column("file", "text", "Name of the input file", nullable=True)
LINE = Column("line", "integer", "Line in a text file, or row from 1 in any other", nullable=True)
STEP = Column("step", "integer", "Length of a step and width of a class", "years", minimum=1)
SCENARIO = Column("scenario", "text", "One of the four that are built in, or a name of yours")
COUNTED_YEAR = replace(YEAR, description="The year in which the population is counted")
SYSTEM = Column("system", "text", "The group of regions; `all` unless the moves name one")
PER_YEAR = (LOCATION, YEAR)
"""The keys of a table that has one row for each location and year."""


def amount(name: str, description: str, unit: str, *, nullable: bool = False) -> Column:
    """Return a column of numbers that cannot be negative."""
    return Column(name, "number", description, unit, nullable, minimum=0)


def proportion(name: str, description: str, *, nullable: bool = False) -> Column:
    """Return a column of numbers from 0 to 1."""
    return replace(amount(name, description, "proportion", nullable=nullable), maximum=1)


def count(name: str, description: str, unit: str, *, nullable: bool = True) -> Column:
    """Return a column of whole numbers that cannot be negative."""
    return Column(name, "integer", description, unit, nullable, minimum=0)


def measure(name: str, description: str, unit: str) -> Column:
    """Return a column of numbers that cannot be negative, and are null where undefined."""
    return amount(name, description, unit, nullable=True)


def signed(name: str, description: str, unit: str) -> Column:
    """Return a column of numbers of either sign, which are null where undefined."""
    return Column(name, "number", description, unit, nullable=True)


DEPENDENCY = (
    measure("young_dependency", "Ages under 15 over ages 15-64", "ratio"),
    measure("old_dependency", "Ages from 65 over ages 15-64", "ratio"),
    measure("total_dependency", "Their sum", "ratio"),
)
