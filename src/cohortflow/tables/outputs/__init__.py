"""The published tables. A column may be added to one, but never renamed or removed."""

from cohortflow.tables.outputs.life_tables import DECOMPOSITIONS, LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.tables.outputs.markov import (
    MARKOV,
    MARKOV_QUANTILES,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
)
from cohortflow.tables.outputs.matrices import LESLIE, LTRE, RATE_SENSITIVITIES, STABLE, STABLE_AGES
from cohortflow.tables.outputs.multistate import (
    MULTISTATE,
    MULTISTATE_AGES,
    MULTISTATE_PROJECTIONS,
    MULTISTATE_REGIONS,
)
from cohortflow.tables.outputs.projections import (
    BACKTEST,
    COHORT_TRACES,
    COHORTS,
    GROUP_MEMBERS,
    PROJECTION_RATES,
    PROJECTION_SCHEDULES,
    PROJECTION_SUMMARY,
    PROJECTION_TOTALS,
    PROJECTIONS,
)
from cohortflow.tables.outputs.run import CHANGES, GIVEN_POPULATION, LOCATIONS, QUALITY, SUMMARY
from cohortflow.tables.outputs.structure import PRIMITIVITY, PRIMITIVITY_SUMMARY, WEAK_ERGODICITY

__all__ = [
    "BACKTEST",
    "CHANGES",
    "COHORTS",
    "COHORT_TRACES",
    "DECOMPOSITIONS",
    "GIVEN_POPULATION",
    "GROUP_MEMBERS",
    "LESLIE",
    "LIFE_TABLES",
    "LIFE_TABLE_SUMMARY",
    "LOCATIONS",
    "LTRE",
    "MARKOV",
    "MARKOV_QUANTILES",
    "MARKOV_REGIMES",
    "MARKOV_TRANSITIONS",
    "MULTISTATE",
    "MULTISTATE_AGES",
    "MULTISTATE_PROJECTIONS",
    "MULTISTATE_REGIONS",
    "OUTPUTS",
    "PRIMITIVITY",
    "PRIMITIVITY_SUMMARY",
    "PROJECTIONS",
    "PROJECTION_RATES",
    "PROJECTION_SCHEDULES",
    "PROJECTION_SUMMARY",
    "PROJECTION_TOTALS",
    "QUALITY",
    "RATE_SENSITIVITIES",
    "STABLE",
    "STABLE_AGES",
    "SUMMARY",
    "WEAK_ERGODICITY",
]

OUTPUTS = {
    table.name: table
    for table in (
        SUMMARY,
        LIFE_TABLES,
        LIFE_TABLE_SUMMARY,
        DECOMPOSITIONS,
        LESLIE,
        STABLE,
        STABLE_AGES,
        RATE_SENSITIVITIES,
        LTRE,
        PRIMITIVITY,
        PRIMITIVITY_SUMMARY,
        WEAK_ERGODICITY,
        MARKOV,
        MARKOV_REGIMES,
        MARKOV_TRANSITIONS,
        MARKOV_QUANTILES,
        PROJECTIONS,
        PROJECTION_TOTALS,
        PROJECTION_SUMMARY,
        PROJECTION_RATES,
        PROJECTION_SCHEDULES,
        COHORTS,
        COHORT_TRACES,
        BACKTEST,
        GROUP_MEMBERS,
        MULTISTATE,
        MULTISTATE_REGIONS,
        MULTISTATE_AGES,
        MULTISTATE_PROJECTIONS,
        GIVEN_POPULATION,
        LOCATIONS,
        QUALITY,
        CHANGES,
    )
}
