"""The published tables. A column may be added to one, but never renamed or removed."""

from cohortflow.publishing.tables import CHANGES, SUMMARY
from cohortflow.stages.groups.tables import GROUP_MEMBERS
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.leslie.tables import LESLIE, RATE_SENSITIVITIES
from cohortflow.stages.life_tables.tables import DECOMPOSITIONS, LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.stages.markov.tables import (
    MARKOV,
    MARKOV_QUANTILES,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
)
from cohortflow.stages.multistate.tables import (
    MULTISTATE,
    MULTISTATE_AGES,
    MULTISTATE_PROJECTIONS,
    MULTISTATE_REGIONS,
)
from cohortflow.stages.primitivity.tables import PRIMITIVITY, PRIMITIVITY_SUMMARY, WEAK_ERGODICITY
from cohortflow.stages.projection.tables import (
    BACKTEST,
    COHORT_TRACES,
    COHORTS,
    PROJECTION_RATES,
    PROJECTION_SCHEDULES,
    PROJECTION_SUMMARY,
    PROJECTION_TOTALS,
    PROJECTIONS,
)
from cohortflow.stages.stable.tables import LTRE, STABLE, STABLE_AGES
from cohortflow.stages.validate.tables import GIVEN_POPULATION
from cohortflow.tables.quality import QUALITY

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
