"""Splitting a projection's change in size into migration, fertility, mortality and momentum.

The causes are switched off one after another, in that order, and each is credited with the
difference that this makes to the end population. The method follows Bongaarts and Bulatao (1999),
"Completing the demographic transition", Population and Development Review 25.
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
from cohortflow.stages.shared.projection_rows import total_population


@dataclass(frozen=True)
class Causes:
    """The causes of change from one base population, with a cache of what all scenarios share."""

    base: Floats
    """The base population, [location, sex, class], in persons."""
    constant_rates: StepRates
    """The baseline's first rates, held in every step."""

    def decompose(self, trajectory: Trajectory, rates: StepRates) -> dict[str, Floats]:
        """Return the causes and `momentum` of `projection_summary` for a scenario, each [location].

        `trajectory` is the scenario's projection, and `rates` are its rates. The causes are in
        persons. If the first step has no births, all but `from_migration` are NaN.
        """
        sizes = total_population(trajectory)
        scenario_mortality = replace(
            self.constant_rates, survival=rates.survival, birth_survival=rates.birth_survival
        )
        end_sizes = [
            sizes[:, -1],
            self._closed_end_size(rates),
            self._closed_end_size(scenario_mortality.at_replacement()),
            self._end_size_from_momentum,
            sizes[:, 0],
        ]
        # Adding zero turns −0.0 into 0.0.
        differences = -np.diff(end_sizes, axis=0) + 0.0
        columns = dict(zip(CAUSES, differences, strict=True))
        columns["momentum"] = ratio(self._stationary_size, sizes[:, 0])
        return {
            name: np.where(np.isfinite(values), values, np.nan) for name, values in columns.items()
        }

    @cached_property
    def _end_size_from_momentum(self) -> Floats:
        return self._closed_end_size(self.constant_rates.at_replacement())

    @cached_property
    def _stationary_size(self) -> Floats:
        return stationary_size(self.base, self.constant_rates)

    def _closed_end_size(self, rates: StepRates) -> Floats:
        """Return the end population [location] under `rates`, with no migration."""
        return total_population(project(self.base, rates))[:, -1]
