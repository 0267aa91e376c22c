"""Where a change of a scenario applies: to which locations, steps, sexes and ages."""

from dataclasses import dataclass

import numpy as np

from cohortflow.config.scenario import Change
from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.stages.shared.projection_grid import Grid


@dataclass(frozen=True)
class Scope:
    """The share of a change, from 0 to 1, that each location, step, sex and age group takes.

    A step or an age group that lies partly within the change's years or ages takes that part of
    the change. A target is the exception: it holds for the whole of any step that it touches.
    """

    change: Change
    selected: Bools
    """A mask [location] of the locations to change."""
    steps: Floats
    """The share of each step that lies within the change's years, [step]."""
    progress: Floats
    """How far the change has been phased in towards its year `by`, [step]."""
    sexes: Floats
    """1 for each sex to change and 0 for any other, [sex]."""
    ages: Floats
    """The share of each age group that lies within the change's ages, [age]."""

    @classmethod
    def of(cls, change: Change, selected: Bools, grid: Grid, ages: Ints) -> "Scope":
        """Return the scope of `change` on `grid`, for the age groups that start at `ages`.

        The last age group is open, and takes the change if its first year of age does.
        """
        steps = _shares_within(
            grid.years[:-1], grid.years[1:], change.from_year or 0, change.to_year
        )
        age_ends = np.append(ages[1:], ages[-1] + 1)
        return cls(
            change=change,
            selected=selected,
            steps=steps if change.target is None else np.ceil(steps),
            progress=_progress(grid, int(np.argmax(steps > 0)), change.by),
            sexes=np.array([change.sex in (None, sex) for sex in grid.sexes], dtype=np.float64),
            ages=_shares_within(ages, age_ends, change.from_age, change.to_age),
        )

    @property
    def is_empty(self) -> bool:
        """Whether the change misses all of the projection's steps, sexes or ages."""
        return not (self.steps.any() and self.sexes.any() and self.ages.any())

    @property
    def strength(self) -> Floats:
        """The share of the change that is in force, [location, step]."""
        return self.selected[:, None] * self.steps * self.progress

    @property
    def cells(self) -> Floats:
        """The share of the change that each sex and age group takes, [sex, age]."""
        return self.sexes[:, None] * self.ages

    def changed_level(self, level: Floats) -> Floats:
        """Return a `level` [location, step], such as total fertility, after a shift or a target.

        A target is approached in a straight line from the level in the change's first step.
        """
        if self.change.target is None:
            return level + (self.change.shift or 0) * self.strength
        start = level[:, [np.argmax(self.steps > 0)]]
        towards_target = start + (self.change.target - start) * self.progress
        return np.where(self.selected[:, None] * self.steps > 0, towards_target, level)


def _progress(grid: Grid, first_step: int, by: int | None) -> Floats:
    """Return a ramp [step] from 0 in `first_step` to 1 in the step that contains the year `by`."""
    step_count = len(grid.years) - 1
    if by is None:
        return np.ones(step_count)
    # The projection's end year opens no step, so it counts as part of the last one.
    year = by - 1 if by == grid.years[-1] else by
    last_step = (year - grid.years[0]) // grid.step
    if last_step <= first_step:
        return np.ones(step_count)
    ramp = (np.arange(step_count) - first_step) / (last_step - first_step)
    return np.asarray(np.clip(ramp, 0, 1))


def _shares_within(starts: Ints, ends: Ints, first: int, last: int | None) -> Floats:
    """Return the share of each interval that lies in the whole years from `first` to `last`."""
    if last is None:
        overlap = ends - np.maximum(starts, first)
    else:
        overlap = np.minimum(ends, last + 1) - np.maximum(starts, first)
    return np.asarray(overlap.clip(min=0) / (ends - starts), dtype=np.float64)
