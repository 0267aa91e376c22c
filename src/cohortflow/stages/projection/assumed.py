"""What a scenario assumes, as tables: its levels, its rates by age, and its cohorts' lives."""

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats
from cohortflow.demography.projection import cohorts as mathematics
from cohortflow.demography.projection.vital_rates import VitalRates
from cohortflow.stages.projection.edit import Assumptions
from cohortflow.stages.shared.death_rates import age_layout
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.tables.wide import long_table


def levels(keys: pd.DataFrame, grid: Grid, assumed: Assumptions) -> pd.DataFrame:
    """Rows of `projection_rates`."""
    rates = assumed.rates
    columns = {
        "nrr": rates.steps.nrr,
        "net_migration": assumed.migrants.sum(axis=-1).sum(axis=-1) / grid.step,
    }
    if isinstance(rates, VitalRates):
        columns |= {"tfr": rates.births_by_age.sum(axis=-1)}
        columns |= _by_sex("e0", grid, rates.deaths.table.ex[..., 0])
        if len(grid.sexes) > 1:
            columns["e0_total"] = rates.deaths.life_expectancy(rates.steps.share_of_births)
    return long_table(keys, _steps(grid), **columns)


def schedules(keys: pd.DataFrame, grid: Grid, rates: VitalRates) -> pd.DataFrame:
    """Rows of `projection_schedules`."""
    deaths = rates.deaths
    cells = long_table(
        _steps(grid), long_table(pd.DataFrame({"sex": grid.sexes}), age_layout(deaths.ages))
    )
    asfr = np.full(deaths.mx.shape, np.nan)
    asfr[:, :, 0] = rates.asfr
    return long_table(keys, cells, mx=deaths.mx, ax=deaths.table.ax, asfr=asfr)


def cohorts(keys: pd.DataFrame, grid: Grid, assumed: Assumptions) -> pd.DataFrame:
    """Rows of `cohorts`."""
    rates, ages = assumed.rates, grid.ages[-2::-1]
    born = np.append(grid.years[0] - grid.step - ages, grid.years[:-1])
    layout = pd.DataFrame({"born": born}).assign(period=grid.step, base_age=pd.Series(ages))
    columns = _by_sex("life_expectancy", grid, mathematics.life_expectancy(rates.steps, grid.step))
    if isinstance(rates, VitalRates):
        columns["fertility"] = mathematics.completed_fertility(rates.births_without_deaths)
    return long_table(keys, layout, **columns)


def _steps(grid: Grid) -> pd.DataFrame:
    return pd.DataFrame({"year": grid.years[:-1], "period": grid.step})


def _by_sex(name: str, grid: Grid, values: Floats) -> dict[str, Floats]:
    return {f"{name}_{sex}": values[..., at] for at, sex in enumerate(grid.sexes)}
