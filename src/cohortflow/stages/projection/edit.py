"""Making one of a scenario's changes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.config.scenario import Change, Component
from cohortflow.demography.arrays import Bools, Floats, ratio
from cohortflow.demography.projection.vital_rates import VitalRates
from cohortflow.stages.projection import other_rates
from cohortflow.stages.projection.basis import Basis, Rates
from cohortflow.stages.projection.migration import spread
from cohortflow.stages.projection.scope import Scope
from cohortflow.tables.quality import Findings


@dataclass(frozen=True)
class Assumptions:
    rates: Rates
    migrants: Floats
    """[location, step, sex, class]."""
    usable: Bools


@dataclass(frozen=True)
class Edit:
    """One change to one component of a scenario."""

    name: str
    kind: Component
    basis: Basis
    before: Assumptions
    settings: ProjectionSettings
    findings: Findings

    def made(self, change: Change, chosen: Bools, table: pd.DataFrame | None) -> Assumptions:
        rates, grid = self.before.rates, self.basis.grid
        ages = grid.ages
        if isinstance(rates, VitalRates) and self.kind != "migration":
            ages = rates.deaths.ages
        scope = Scope.of(change, chosen, grid, ages)
        if scope.is_empty:
            message = f"A change in `{self.name}` has none of the projection's years or ages."
            self.findings.warn(self.basis.locations[chosen], "scenario", message, "left_out")
            return self.before
        if self.kind == "migration":
            return replace(self.before, migrants=self._migrants(scope, table))
        if self.kind == "fertility" and change.scale is not None:
            factor = 1 + (change.scale - 1) * scope.extent[..., None] * scope.ages
            return replace(self.before, rates=replace(rates, asfr=rates.asfr * factor))
        if not isinstance(rates, VitalRates):
            why = (
                "a matrix with no rates behind it can only have its fertility scaled, and migrants"
            )
            return self._without(chosen, rates, why)
        if table is not None:
            return self._from_input(scope, rates, table)
        if self.kind == "fertility":
            return self._fertility(scope, rates)
        return self._mortality(scope, rates)

    def _fertility(self, scope: Scope, rates: VitalRates) -> Assumptions:
        tfr, inside = (rates.births_by_age * w for w in (1, scope.ages))
        gap = scope.wanted(tfr.sum(axis=-1)) - tfr.sum(axis=-1)
        rise = np.where(gap == 0, 0, ratio(gap, inside.sum(axis=-1)))
        failed = ~(rise.min(axis=-1) >= -1 - 1e-12)
        factor = 1 + np.nan_to_num(rise).clip(min=-1)[..., None] * scope.ages
        why = "no birth rates at the chosen ages give that total fertility"
        return self._without(failed, replace(rates, asfr=rates.asfr * factor), why)

    def _mortality(self, scope: Scope, rates: VitalRates) -> Assumptions:
        deaths = rates.deaths
        if scope.change.scale is not None:
            factor = 1 + (scope.change.scale - 1) * scope.extent
        else:
            weights = rates.steps.share_of_births * scope.sexes
            level = deaths.life_expectancy(weights)
            wanted, factor = scope.wanted(level), np.ones_like(level)
            if (moves := wanted != level).any():
                some = replace(deaths, mx=deaths.mx[moves], ax_shift=deaths.ax_shift[moves])
                factor[moves] = some.factor_for(wanted[moves], weights[moves], scope.cells)
        failed = np.isnan(factor.sum(axis=-1))
        mx = deaths.mx * (
            1 - scope.cells + np.nan_to_num(factor, nan=1)[..., None, None] * scope.cells
        )
        why = "no death rates at the chosen ages give that life expectancy"
        return self._without(failed, replace(rates, deaths=replace(deaths, mx=mx)), why)

    def _migrants(self, scope: Scope, table: pd.DataFrame | None) -> Floats:
        migrants, grid = self.before.migrants, self.basis.grid
        if table is not None:
            other, has = other_rates.migration(table, self.basis, self.settings, self.findings)
            return _blended(
                migrants, other, self._weights(scope, has)[..., None, None] * scope.cells
            )
        if scope.change.scale is not None:
            return migrants * (
                1 + (scope.change.scale - 1) * scope.extent[..., None, None] * scope.cells
            )
        level = (migrants * scope.cells).sum(axis=-1).sum(axis=-1) / grid.step
        shape = spread(grid, self.settings) * scope.cells
        shape = shape if shape.any() else scope.cells
        added = (scope.wanted(level) - level) * grid.step
        return np.asarray(migrants + added[..., None, None] * shape / shape.sum())

    def _from_input(self, scope: Scope, rates: VitalRates, table: pd.DataFrame) -> Assumptions:
        if self.kind == "fertility":
            asfr, has, misfit = other_rates.fertility(table, self.basis, rates, self.findings)
            weights = self._weights(scope, has)[..., None] * scope.ages
            changed = replace(rates, asfr=_blended(rates.asfr, asfr, weights))
        else:
            other, has_sex, misfit = other_rates.mortality(table, self.basis, rates, self.findings)
            self._weights(scope, (has_sex * scope.sexes).sum(axis=-1) > 0)
            weights = (scope.extent[..., None] * has_sex)[..., None] * scope.cells
            mx = _blended(rates.deaths.mx, other.mx, weights)
            shift = _blended(rates.deaths.ax_shift, other.ax_shift, weights)
            changed = replace(rates, deaths=replace(rates.deaths, mx=mx, ax_shift=shift))
        why = f"the ages of its {self.kind} do not fit those of the projection"
        return self._without(misfit & scope.chosen, changed, why)

    def _weights(self, scope: Scope, has: Bools) -> Floats:
        """The change's extent in the steps that its input `has`. Logs the locations with none."""
        message = (
            f"The {self.kind} of `{self.name}` has nothing for this location, so it is unchanged."
        )
        lacking = self.basis.locations[scope.chosen & ~has.any(axis=-1)]
        log = self.findings.warn if scope.change.locations else self.findings.note
        log(lacking, "scenario", message, "kept")
        return scope.extent * has

    def _without(self, failed: Bools, rates: Rates, why: str) -> Assumptions:
        message = f"There is no projection under `{self.name}`, since {why}."
        self.findings.set_aside(self.basis.locations[failed], "scenario", message)
        return replace(self.before, rates=rates, usable=self.before.usable & ~failed)


def _blended(old: Floats, new: Floats, weights: Floats) -> Floats:
    return old * (1 - weights) + new * weights
