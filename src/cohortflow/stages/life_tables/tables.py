"""The tables that mortality alone gives."""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.columns import amount, proportion
from cohortflow.tables.schema import Column, Table

_MAKING = (
    Column(
        "method",
        "text",
        "Where a(x) is from: `un`, `hmd`, `constant_hazard`, `given` by the input, or `combined` "
        "from the two sexes",
        nullable=True,
    ),
    Column("infant_rule", "text", "The rule for a(0), if one was used", nullable=True),
    Column(
        "closure",
        "text",
        "The oldest ages' rates: `given`, fitted by `kannisto`, `pooled` from counts, `held` from "
        "a younger age, or `combined` from the two sexes",
        nullable=True,
    ),
)

LIFE_TABLES = Table(
    "life_tables",
    "Period life tables, with a radix of 100,000",
    (*shared.PER_YEAR, shared.SEX, shared.AGE),
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        shared.MX,
        amount("ax", "Time lived in the group by those who die in it", "years"),
        proportion("qx", "Probability of dying in the group"),
        amount("lx", "Survivors to the start of the group", "persons"),
        amount("dx", "Deaths in the group", "persons"),
        amount("nLx", "Time lived in the group", "person-years"),
        amount("Tx", "Time lived from the start of the group on", "person-years"),
        amount("ex", "Life expectancy at the start of the group", "years"),
        amount("exposure", "Time lived by those counted", "person-years", nullable=True),
        amount("ex_se", "Standard error of `ex`, given an exposure", "years", nullable=True),
        amount("ex_lower", "Lower end of its 95% interval", "years", nullable=True),
        amount("ex_upper", "Upper end of its 95% interval", "years", nullable=True),
        *_MAKING,
    ),
)
LIFE_TABLE_SUMMARY = Table(
    "life_table_summary",
    "A row for each life table. A measure is null if the table lacks the ages for it",
    (*shared.PER_YEAR, shared.SEX),
    (
        shared.PERIOD,
        amount("e0", "Life expectancy at birth", "years", nullable=True),
        amount("e0_se", "Its standard error, given an exposure", "years", nullable=True),
        amount("e65", "Life expectancy at 65", "years", nullable=True),
        proportion("infant_mortality", "1q0", nullable=True),
        proportion("under_five_mortality", "5q0", nullable=True),
        proportion("adult_mortality", "45q15: of those aged 15, dead by 60", nullable=True),
        amount("median_age_at_death", "Of those alive at the first age", "years"),
        amount("modal_age_at_death", "The commonest among adults", "years", nullable=True),
        amount("life_disparity", "e†: the mean life expectancy of the dying", "years"),
        amount("entropy", "Life disparity over life expectancy", "ratio"),
        amount("exposure", "Of all ages", "person-years", nullable=True),
        Column("too_small", "boolean", "Whether the exposure is known to be under 5,000"),
        *_MAKING,
    ),
)
DECOMPOSITIONS = Table(
    "decompositions",
    "Each age group's part in the gap between a table's life expectancy and another's",
    (
        Column(
            "against",
            "text",
            "The other table: `male`, of the same year, or `previous_year`, of the same sex",
        ),
        *shared.PER_YEAR,
        shared.SEX,
        shared.AGE,
    ),
    (
        shared.AGE_WIDTH,
        replace(shared.YEAR, name="other_year", description="The other table's year"),
        Column("contribution", "number", "To this table's e less the other's", "years"),
    ),
)
