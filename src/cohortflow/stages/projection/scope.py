"""Where a change of a scenario applies: to which locations, steps, sexes and ages."""

from dataclasses import dataclass

import numpy as np

from cohortflow.config.scenario import Change
from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.stages.shared.projection_grid import Grid


@dataclass(frozen=True)
class Scope:
    """Each weight is the share of the change that its step, sex or age group takes."""

    change: Change
    chosen: Bools
    """[location]."""
    steps: Floats
    progress: Floats
    """[step]. How far the change has been phased in."""
    sexes: Floats
    ages: Floats

    @classmethod
    def of(cls, change: Change, chosen: Bools, grid: Grid, ages: Ints) -> "Scope":
        """`ages` are lower bounds. The last is open, and takes a change if its first year does."""
        starts = grid.years[:-1]
        steps = _shares(starts, grid.years[1:], change.from_year or 0, change.to_year)
        progress = np.ones(len(starts))
        if change.by is not None:
            # The step that holds `by` has the whole change. The end year closes the last step.
            last = (change.by - (change.by == grid.years[-1]) - starts[0]) // grid.step
            if last > (first := np.argmax(steps > 0)):
                progress = np.clip((np.arange(len(starts)) - first) / (last - first), 0, 1)
        return cls(
            change,
            chosen,
            steps if change.target is None else np.ceil(steps),
            progress,
            np.array([change.sex in (None, sex) for sex in grid.sexes], dtype=np.float64),
            _shares(ages, np.append(ages[1:], ages[-1] + 1), change.from_age, change.to_age),
        )

    @property
    def is_empty(self) -> bool:
        return not (self.steps.any() and self.sexes.any() and self.ages.any())

    @property
    def extent(self) -> Floats:
        """[location, step]. How much of the change is made."""
        return self.chosen[:, None] * self.steps * self.progress

    @property
    def cells(self) -> Floats:
        """[sex, age]."""
        return self.sexes[:, None] * self.ages

    def wanted(self, level: Floats) -> Floats:
        """What a shift or a target makes of `level` [location, step]."""
        if self.change.target is None:
            return level + (self.change.shift or 0) * self.extent
        start = level[:, [np.argmax(self.steps > 0)]]
        moved = start + (self.change.target - start) * self.progress
        return np.where(self.chosen[:, None] * self.steps > 0, moved, level)


def _shares(starts: Ints, ends: Ints, first: int, last: int | None) -> Floats:
    """How much of each interval lies in the whole years from `first` to `last`."""
    inside = np.minimum(ends, ends if last is None else last + 1) - np.maximum(starts, first)
    return np.asarray(inside.clip(min=0) / (ends - starts), dtype=np.float64)
