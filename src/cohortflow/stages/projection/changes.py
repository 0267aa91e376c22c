"""Applying one change of a user's scenario to its mortality, fertility or migration.

A change does one of four things. It multiplies the rates or migrants by a `scale`, takes them from
another `input`, adds a `shift` to their level, or moves their level to a `target`. The level is
life expectancy at birth, total fertility, or net migrants per year.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.config.scenario import Change, Component
from cohortflow.demography.arrays import Bools, Floats, ratio
from cohortflow.demography.projection.vital_rates import VitalRates
from cohortflow.stages.projection import input_rates
from cohortflow.stages.projection.basis import Assumptions, Basis, Rates
from cohortflow.stages.projection.migration import age_shares
from cohortflow.stages.projection.scope import Scope
from cohortflow.tables.quality import Findings

_ROUNDING = 1e-12


@dataclass(frozen=True)
class ScenarioEditor:
    """Applies a change to one component of a scenario's assumptions, and reports what it cannot."""

    scenario: str
    """The scenario's name, for messages."""
    component: Component
    basis: Basis
    before: Assumptions
    """The assumptions to change, which include the scenario's earlier changes."""
    settings: ProjectionSettings
    findings: Findings

    def apply(self, change: Change, selected: Bools, table: pd.DataFrame | None) -> Assumptions:
        """Return the assumptions after `change` is made in the `selected` locations [location].

        `table` holds the rows of the change's `input`, if it has one. A location in which the
        change is impossible is set aside, for this scenario only.
        """
        rates, grid = self.before.rates, self.basis.grid
        # Death and birth rates keep the life tables' age groups, which may be finer than classes.
        ages = grid.ages
        if isinstance(rates, VitalRates) and self.component != "migration":
            ages = rates.deaths.ages
        scope = Scope.of(change, selected, grid, ages)
        if scope.is_empty:
            message = f"A change in `{self.scenario}` has none of the projection's years or ages."
            self.findings.warn(self.basis.locations[selected], "scenario", message, "left_out")
            return self.before

        if self.component == "migration":
            return replace(self.before, migrants=self._changed_migrants(scope, table))
        if self.component == "fertility" and change.scale is not None:
            factor = 1 + (change.scale - 1) * scope.strength[..., None] * scope.ages
            return replace(self.before, rates=replace(rates, asfr=rates.asfr * factor))
        if not isinstance(rates, VitalRates):
            reason = (
                "a matrix with no rates behind it can only have its fertility scaled, and migrants"
            )
            return self._with_rates(rates, failed=selected, reason=reason)
        if table is not None:
            return self._with_input_rates(scope, rates, table)
        if self.component == "fertility":
            return self._with_total_fertility(scope, rates)
        return self._with_scaled_mortality(scope, rates)

    def _with_total_fertility(self, scope: Scope, rates: VitalRates) -> Assumptions:
        """Reach a shift or target of total fertility, by one factor on the rates in scope."""
        tfr = rates.births_by_age.sum(axis=-1)
        tfr_in_scope = (rates.births_by_age * scope.ages).sum(axis=-1)
        gap = scope.changed_level(tfr) - tfr
        relative_rise = np.where(gap == 0, 0, ratio(gap, tfr_in_scope))
        # Rates cannot fall by more than 100%. The negation also catches the NaN of a rise from 0.
        failed = ~(relative_rise.min(axis=-1) >= -1 - _ROUNDING)
        factor = 1 + np.nan_to_num(relative_rise).clip(min=-1)[..., None] * scope.ages
        reason = "no birth rates at the chosen ages give that total fertility"
        return self._with_rates(replace(rates, asfr=rates.asfr * factor), failed, reason)

    def _with_scaled_mortality(self, scope: Scope, rates: VitalRates) -> Assumptions:
        """Multiply the death rates in scope by the change's scale, or so as to reach its level."""
        if scope.change.scale is not None:
            factor = 1 + (scope.change.scale - 1) * scope.strength
        else:
            factor = _factor_for_life_expectancy(scope, rates)
        failed = np.isnan(factor.sum(axis=-1))
        factor = np.nan_to_num(factor, nan=1)[..., None, None]
        mx = rates.deaths.mx * (1 - scope.cells + factor * scope.cells)
        reason = "no death rates at the chosen ages give that life expectancy"
        return self._with_rates(replace(rates, deaths=replace(rates.deaths, mx=mx)), failed, reason)

    def _changed_migrants(self, scope: Scope, table: pd.DataFrame | None) -> Floats:
        """Return the net migrants after the change, [location, step, sex, class]."""
        migrants, grid = self.before.migrants, self.basis.grid
        if table is not None:
            supplied, covered = input_rates.migration(
                table, self.basis, self.settings, self.findings
            )
            self._report_uncovered(scope, covered)
            weights = (scope.strength * covered)[..., None, None] * scope.cells
            return _blended(migrants, supplied, weights)
        if scope.change.scale is not None:
            factor = 1 + (scope.change.scale - 1) * scope.strength[..., None, None] * scope.cells
            return migrants * factor

        per_year = (migrants * scope.cells).sum(axis=-1).sum(axis=-1) / grid.step
        added = (scope.changed_level(per_year) - per_year) * grid.step
        pattern = age_shares(grid, self.settings) * scope.cells
        if not pattern.any():
            # The migration schedule has nobody at these ages, so they share the migrants evenly.
            pattern = scope.cells
        return np.asarray(migrants + added[..., None, None] * pattern / pattern.sum())

    def _with_input_rates(
        self, scope: Scope, rates: VitalRates, table: pd.DataFrame
    ) -> Assumptions:
        """Replace the birth or death rates in scope by those of `table`, wherever it has some."""
        if self.component == "fertility":
            asfr, covered, has_unfit_ages = input_rates.fertility(
                table, self.basis, rates, self.findings
            )
            self._report_uncovered(scope, covered)
            weights = (scope.strength * covered)[..., None] * scope.ages
            changed = replace(rates, asfr=_blended(rates.asfr, asfr, weights))
        else:
            supplied, covered_by_sex, has_unfit_ages = input_rates.mortality(
                table, self.basis, rates, self.findings
            )
            self._report_uncovered(scope, (covered_by_sex * scope.sexes).sum(axis=-1) > 0)
            weights = (scope.strength[..., None] * covered_by_sex)[..., None] * scope.cells
            mx = _blended(rates.deaths.mx, supplied.mx, weights)
            ax_shift = _blended(rates.deaths.ax_shift, supplied.ax_shift, weights)
            changed = replace(rates, deaths=replace(rates.deaths, mx=mx, ax_shift=ax_shift))
        reason = f"the ages of its {self.component} do not fit those of the projection"
        return self._with_rates(changed, has_unfit_ages & scope.selected, reason)

    def _report_uncovered(self, scope: Scope, covered: Bools) -> None:
        """Report the selected locations for which an input has no step `covered` [location, step].

        This is a warning only if the change names its locations.
        """
        message = (
            f"The {self.component} of `{self.scenario}` has nothing for this location, so it is "
            "unchanged."
        )
        uncovered = self.basis.locations[scope.selected & ~covered.any(axis=-1)]
        report = self.findings.warn if scope.change.locations else self.findings.note
        report(uncovered, "scenario", message, "kept")

    def _with_rates(self, rates: Rates, failed: Bools, reason: str) -> Assumptions:
        """Return the assumptions with new `rates`, and set aside the locations that `failed`."""
        message = f"There is no projection under `{self.scenario}`, since {reason}."
        self.findings.set_aside(self.basis.locations[failed], "scenario", message)
        return replace(self.before, rates=rates, usable=self.before.usable & ~failed)


def _factor_for_life_expectancy(scope: Scope, rates: VitalRates) -> Floats:
    """Return the factor [location, step] on death rates that meets a shift or target, or NaN.

    The life expectancy to meet is the mean over the sexes in scope, by their shares of births.
    """
    deaths = rates.deaths
    sex_weights = rates.steps.share_of_births * scope.sexes
    current = deaths.life_expectancy(sex_weights)
    wanted = scope.changed_level(current)
    factor = np.ones_like(current)
    differs = wanted != current
    if differs.any():
        to_solve = replace(deaths, mx=deaths.mx[differs], ax_shift=deaths.ax_shift[differs])
        factor[differs] = to_solve.factor_for(wanted[differs], sex_weights[differs], scope.cells)
    return factor


def _blended(old: Floats, new: Floats, weights: Floats) -> Floats:
    return old * (1 - weights) + new * weights
