"""The tables of projections."""

from dataclasses import replace

from cohortflow.stages.stage import Record
from cohortflow.tables import columns as shared
from cohortflow.tables.columns import amount, count, measure, proportion, signed
from cohortflow.tables.schema import Column, Table

_SEX = replace(shared.SEX, description="`female` or `male`", choices=("female", "male"))

PROJECTIONS = Table(
    "projections",
    "Projected population by sex and age, with no `total` rows",
    (
        shared.SCENARIO,
        shared.LOCATION,
        shared.COUNTED_YEAR,
        _SEX,
        shared.AGE,
    ),
    (shared.AGE_WIDTH, shared.POPULATION),
)
PROJECTION_TOTALS = Table(
    "projection_totals",
    "Projected totals. Flows are of the step that ends in the year, so null in the base year",
    (shared.SCENARIO, shared.LOCATION, shared.COUNTED_YEAR),
    (
        shared.POPULATION,
        amount("births", "Births", "persons per step", nullable=True),
        Column("deaths", "number", "Deaths", "persons per step", nullable=True),
        signed("net_migration", "Arrivals less departures", "persons per step"),
        measure(
            "emigration_capped",
            "Departures that their sex and age had nobody for",
            "persons per step",
        ),
        measure("birth_rate", "Births over the step's person-years", "per person-year"),
        signed("death_rate", "Deaths over them", "per person-year"),
        signed("migration_rate", "Net migrants over them", "per person-year"),
        signed("growth_rate", "ln of the step's growth, over its length", "per year"),
        measure("median_age", "Null if it is in the open class", "years"),
        proportion("share_under_15", "Of the population", nullable=True),
        proportion("share_65_plus", "Of the population", nullable=True),
        *shared.DEPENDENCY,
        measure("men_per_woman", "The sex ratio", "ratio"),
    ),
)
_RUN = (shared.SCENARIO, shared.LOCATION)
_STEP_YEAR = replace(shared.YEAR, description="The first year of the step")
_BORN = Column("born", "integer", "The first year of the cohort's births")
_BASE_YEAR = Column("base_year", "integer", "The year that the projection starts from")

PROJECTION_SUMMARY = Table(
    "projection_summary",
    "Each projection's peak, and the causes of its change, which sum to the end less the base",
    _RUN,
    (
        _BASE_YEAR,
        Column("end_year", "integer", "Its last year"),
        amount("base_population", "In the base year", "persons"),
        amount("end_population", "In the end year", "persons"),
        Column("peak_year", "integer", "When it is largest, which may be either of those"),
        amount("peak_population", "In that year", "persons"),
        measure(
            "momentum", "Final over base size of both sexes, under `instant_replacement`", "ratio"
        ),
        signed("from_migration", "Of migrants and their descendants", "persons"),
        signed("from_fertility", "Of fertility above or below replacement", "persons"),
        signed("from_mortality", "Of changes in mortality", "persons"),
        signed("from_momentum", "Of the base year's age structure", "persons"),
        count("members_missing", "Of a group; null for any other location", "locations"),
    ),
)
PROJECTION_RATES = Table(
    "projection_rates",
    "The levels that each scenario assumes in each step",
    (*_RUN, _STEP_YEAR),
    (
        shared.PERIOD,
        measure("tfr", "Total fertility", "births per woman"),
        amount("nrr", "Net reproduction rate", "daughters per woman"),
        measure("e0_female", "Women's life expectancy at birth", "years"),
        measure("e0_male", "Men's", "years"),
        measure("e0_total", "Their mean, by their shares of births", "years"),
        signed("net_migration", "Before any cap", "persons per year"),
    ),
)
PROJECTION_SCHEDULES = Table(
    "projection_schedules",
    "The rates by age of your own scenarios. Each scenario's rows read back as mortality",
    (*_RUN, _STEP_YEAR, _SEX, shared.AGE),
    (
        shared.PERIOD,
        shared.AGE_WIDTH,
        shared.MX,
        amount("ax", "Time lived in the group by those who die in it", "years"),
        measure("asfr", "Birth rate; null for men", "births per woman-year"),
    ),
)
COHORTS = Table(
    "cohorts",
    "What each scenario's rates hold for a cohort. After the end year they are held",
    (*_RUN, _BORN),
    (
        replace(shared.PERIOD, description="The years over which it is born"),
        count("base_age", "Its class in the base year; null if it is born later", "years"),
        measure(
            "life_expectancy_female",
            "From birth, or from the base year if it is alive then",
            "years",
        ),
        measure("life_expectancy_male", "Likewise", "years"),
        measure(
            "fertility",
            "Completed fertility, or what is left of it in the base year",
            "births per woman",
        ),
    ),
)
COHORT_TRACES = Table(
    "cohort_traces",
    "The cohorts of `projection.trace` and their descendants. A cell with nobody has no row",
    (
        *_RUN,
        _BORN,
        count(
            "generation",
            "0 for the cohort, 1 for its women's children",
            "generations",
            nullable=False,
        ),
        shared.COUNTED_YEAR,
        _SEX,
        shared.AGE,
    ),
    (shared.AGE_WIDTH, shared.POPULATION),
)
BACKTEST = Table(
    "backtest",
    "The baseline against each later population of the inputs that falls at the end of a step",
    (shared.LOCATION, shared.COUNTED_YEAR),
    (
        _BASE_YEAR,
        amount("projected", "The baseline's population", "persons"),
        amount("given", "The input's, of the same sexes", "persons"),
        signed("error", "`projected` less `given`, over `given`", "ratio"),
        measure(
            "cell_error",
            "The sum of the gaps by sex and age, whatever their sign, over `given`",
            "ratio",
        ),
    ),
)

CAUSES = ("from_migration", "from_fertility", "from_mortality", "from_momentum")

PROJECTION_TABLES = (
    PROJECTIONS,
    PROJECTION_TOTALS,
    PROJECTION_SUMMARY,
    PROJECTION_RATES,
    PROJECTION_SCHEDULES,
    COHORTS,
    COHORT_TRACES,
    BACKTEST,
)
PROJECTION_ASSUMPTIONS = Record("projection_assumptions", "What the projections assume, in words")
RATE_ORIGINS = Record(
    "rate_origins", "For each set of locations, which steps' rates are supplied, blended or held"
)
