"""The rates that a scenario assumes, as tables: by step, by age and by cohort.

In each function, `keys` has the `location` and `scenario` of each location in the rates.
"""

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats
from cohortflow.demography.projection.cohorts import completed_fertility, life_expectancy
from cohortflow.demography.projection.vital_rates import VitalRates
from cohortflow.stages.projection.basis import Assumptions
from cohortflow.stages.shared.death_rates import age_layout
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.tables.wide import long_table


def rate_rows(keys: pd.DataFrame, grid: Grid, assumptions: Assumptions) -> pd.DataFrame:
    """Return each step's levels of fertility, mortality and migration, as `projection_rates` rows.

    A projection from Leslie matrices alone has no total fertility and no life expectancy.
    """
    rates = assumptions.rates
    columns = {
        "nrr": rates.steps.nrr,
        "net_migration": assumptions.migrants.sum(axis=-1).sum(axis=-1) / grid.step,
    }
    if isinstance(rates, VitalRates):
        columns["tfr"] = rates.births_by_age.sum(axis=-1)
        columns |= _columns_by_sex("e0", grid, rates.deaths.table.ex[..., 0])
        if len(grid.sexes) > 1:
            columns["e0_total"] = rates.deaths.life_expectancy(rates.steps.share_of_births)
    return long_table(keys, _step_layout(grid), **columns)


def schedule_rows(keys: pd.DataFrame, grid: Grid, rates: VitalRates) -> pd.DataFrame:
    """Return each step's death and birth rates by sex and age, as `projection_schedules` rows."""
    deaths = rates.deaths
    sexes_and_ages = long_table(pd.DataFrame({"sex": grid.sexes}), age_layout(deaths.ages))
    layout = long_table(_step_layout(grid), sexes_and_ages)
    # Only women, who are the first sex, have birth rates.
    asfr = np.full(deaths.mx.shape, np.nan)
    asfr[:, :, 0] = rates.asfr
    return long_table(keys, layout, mx=deaths.mx, ax=deaths.table.ax, asfr=asfr)


def cohort_rows(keys: pd.DataFrame, grid: Grid, assumptions: Assumptions) -> pd.DataFrame:
    """Return each cohort's life expectancy and completed fertility, as rows of `cohorts`.

    The cohorts are the base population's classes, from the last but one down to the youngest, and
    then those born in each step.
    """
    rates = assumptions.rates
    base_ages = grid.ages[-2::-1]
    born = np.append(grid.years[0] - grid.step - base_ages, grid.years[:-1])
    # The Series is shorter than the frame, which leaves `base_age` null for cohorts born later.
    layout = pd.DataFrame({"born": born}).assign(period=grid.step, base_age=pd.Series(base_ages))
    columns = _columns_by_sex("life_expectancy", grid, life_expectancy(rates.steps, grid.step))
    if isinstance(rates, VitalRates):
        columns["fertility"] = completed_fertility(rates.births_without_deaths)
    return long_table(keys, layout, **columns)


def _step_layout(grid: Grid) -> pd.DataFrame:
    return pd.DataFrame({"year": grid.years[:-1], "period": grid.step})


def _columns_by_sex(prefix: str, grid: Grid, values: Floats) -> dict[str, Floats]:
    return {f"{prefix}_{sex}": values[..., position] for position, sex in enumerate(grid.sexes)}
