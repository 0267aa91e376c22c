"""A trajectory as rows of `projections` and `projection_totals`, and its outline."""

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.projection.cohort_component import Trajectory
from cohortflow.demography.projection.indicators import median_age, young_working_old
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.tables.wide import Wide, long_table

FLOWS = ("births", "deaths", "net_migration", "emigration_capped")


def by_age(keys: pd.DataFrame, grid: Grid, trajectory: Trajectory) -> Wide:
    return Wide(keys, grid.cells, {"population": trajectory.population})


def sizes_of(trajectory: Trajectory) -> Floats:
    """[run, year]."""
    return np.asarray(trajectory.population.sum(axis=-1).sum(axis=-1))


def totals(keys: pd.DataFrame, grid: Grid, trajectory: Trajectory) -> pd.DataFrame:
    sizes, people = sizes_of(trajectory), trajectory.population.sum(axis=-2)
    lengths = np.diff(grid.years)
    person_years = lengths * (sizes[:, :-1] + sizes[:, 1:]) / 2
    change = ratio(sizes[:, 1:], sizes[:, :-1])
    of_steps = {name: getattr(trajectory, name) for name in FLOWS} | {
        "birth_rate": ratio(trajectory.births, person_years),
        "death_rate": ratio(trajectory.deaths, person_years),
        "migration_rate": ratio(trajectory.net_migration, person_years),
        "growth_rate": np.log(np.where(change > 0, change, np.nan)) / lengths,
    }
    young, working, old = young_working_old(people, grid.ages, grid.end)
    women, *men = np.moveaxis(trajectory.population.sum(axis=-1), -1, 0)
    return long_table(
        keys,
        pd.DataFrame({"year": grid.years}),
        population=sizes,
        **{name: np.insert(values, 0, np.nan, axis=1) for name, values in of_steps.items()},
        median_age=median_age(people, grid.ages, grid.end),
        share_under_15=np.minimum(ratio(young, sizes), 1),
        share_65_plus=np.minimum(ratio(old, sizes), 1),
        young_dependency=ratio(young, working),
        old_dependency=ratio(old, working),
        total_dependency=ratio(young + old, working),
        men_per_woman=ratio(men[0] if men else np.array(np.nan), women),
    )


def outline(keys: pd.DataFrame, grid: Grid, trajectory: Trajectory) -> pd.DataFrame:
    """The columns of `projection_summary` that need nothing else."""
    sizes = sizes_of(trajectory)
    return keys.assign(
        base_year=grid.years[0],
        end_year=grid.years[-1],
        base_population=sizes[:, 0],
        end_population=sizes[:, -1],
        peak_year=grid.years[sizes.argmax(axis=-1)],
        peak_population=sizes.max(axis=-1),
    )
