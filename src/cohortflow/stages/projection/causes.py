"""Splitting a projection's change into migration, fertility, mortality and momentum.

As Bongaarts and Bulatao do, each cause is switched off in turn, and gets the difference that makes.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.projection.cohort_component import (
    StepRates,
    Trajectory,
    project,
    stationary_size,
)
from cohortflow.stages.projection.tables import CAUSES
from cohortflow.stages.shared.projection_rows import sizes_of


@dataclass(frozen=True)
class Causes:
    base: Floats
    held: StepRates
    """The baseline's first step, for ever."""

    def of(self, trajectory: Trajectory, rates: StepRates) -> dict[str, Floats]:
        """Columns of `projection_summary`. Without births in the first step, most are NaN."""
        sizes = sizes_of(trajectory)
        closed = self._end(rates)
        dying = replace(self.held, survival=rates.survival, birth_survival=rates.birth_survival)
        ends = [
            sizes[:, -1],
            closed,
            self._end(dying.at_replacement()),
            self._momentum_alone,
            sizes[:, 0],
        ]
        parts = dict(zip(CAUSES, -np.diff(ends, axis=0) + 0.0, strict=True))
        parts["momentum"] = ratio(self._final_size, sizes[:, 0])
        return {name: np.where(np.isfinite(part), part, np.nan) for name, part in parts.items()}

    @cached_property
    def _momentum_alone(self) -> Floats:
        return self._end(self.held.at_replacement())

    @cached_property
    def _final_size(self) -> Floats:
        return stationary_size(self.base, self.held)

    def _end(self, rates: StepRates) -> Floats:
        return sizes_of(project(self.base, rates))[:, -1]
