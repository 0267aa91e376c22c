"""Projected populations as rows of `projections`, `projection_totals` and `projection_summary`.

In each function, `keys` has the `location` and `scenario` of each projection in `trajectory`.
"""

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.projection.cohort_component import Trajectory
from cohortflow.demography.projection.indicators import median_age, young_working_old
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.tables.wide import Wide, long_table

FLOWS = ("births", "deaths", "net_migration", "emigration_capped")
"""The counts per step that are both fields of `Trajectory`, in order, and columns of the totals."""


def by_age(keys: pd.DataFrame, grid: Grid, trajectory: Trajectory) -> Wide:
    """Return the population by year, sex and age, as a part of the `projections` table."""
    return Wide(keys, grid.cells, {"population": trajectory.population})


def total_population(trajectory: Trajectory) -> Floats:
    """Return the total population, [location, year], in persons."""
    return np.asarray(trajectory.population.sum(axis=-1).sum(axis=-1))


def totals(keys: pd.DataFrame, grid: Grid, trajectory: Trajectory) -> pd.DataFrame:
    """Return sizes, flows, crude rates and measures of age structure, as `projection_totals` rows.

    A flow or rate is filed under the year in which its step ends, so the base year has none.
    """
    sizes = total_population(trajectory)
    step_lengths = np.diff(grid.years)
    person_years = step_lengths * (sizes[:, :-1] + sizes[:, 1:]) / 2
    growth_factor = ratio(sizes[:, 1:], sizes[:, :-1])
    by_step = {name: getattr(trajectory, name) for name in FLOWS} | {
        "birth_rate": ratio(trajectory.births, person_years),
        "death_rate": ratio(trajectory.deaths, person_years),
        "migration_rate": ratio(trajectory.net_migration, person_years),
        "growth_rate": np.log(np.where(growth_factor > 0, growth_factor, np.nan)) / step_lengths,
    }
    by_end_year = {name: np.insert(values, 0, np.nan, axis=1) for name, values in by_step.items()}

    by_class = trajectory.population.sum(axis=-2)
    young, working, old = young_working_old(by_class, grid.ages, grid.end_age)
    by_sex = trajectory.population.sum(axis=-1)
    women = by_sex[..., 0]
    men = by_sex[..., 1] if by_sex.shape[-1] > 1 else np.array(np.nan)
    return long_table(
        keys,
        pd.DataFrame({"year": grid.years}),
        population=sizes,
        **by_end_year,
        median_age=median_age(by_class, grid.ages, grid.end_age),
        share_under_15=np.minimum(ratio(young, sizes), 1),
        share_65_plus=np.minimum(ratio(old, sizes), 1),
        young_dependency=ratio(young, working),
        old_dependency=ratio(old, working),
        total_dependency=ratio(young + old, working),
        men_per_woman=ratio(men, women),
    )


def summary_rows(keys: pd.DataFrame, grid: Grid, trajectory: Trajectory) -> pd.DataFrame:
    """Return `keys` with the base, end and peak years and populations of `projection_summary`."""
    sizes = total_population(trajectory)
    return keys.assign(
        base_year=grid.years[0],
        end_year=grid.years[-1],
        base_population=sizes[:, 0],
        end_population=sizes[:, -1],
        peak_year=grid.years[sizes.argmax(axis=-1)],
        peak_population=sizes.max(axis=-1),
    )
