"""The death and birth rates of every step of a projection, in a form that a scenario can change."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.demography.leslie.matrix import BirthTiming, births_per_woman
from cohortflow.demography.life_tables.life_table import (
    RADIX,
    LifeTable,
    Method,
    life_table,
    separation,
)
from cohortflow.demography.life_tables.separation import InfantRule
from cohortflow.demography.projection.cohort_component import StepRates, step_rates

_LOG_FACTORS = (-25.0, 12.0)
_REACHED = 1e-4
"""Years of life expectancy. The rules for a(x) have small jumps, so a root need not be exact."""


def first_held(by_step: Floats) -> Floats:
    """[run, step, ...] with the first step's values in every step."""
    return np.broadcast_to(by_step[:, :1], by_step.shape)


@dataclass(frozen=True)
class DeathRates:
    ages: Ints
    mx: Floats
    """[..., sex, age], women first."""
    ax_shift: Floats
    """How far a(x) is from the method's, which follows the rates as they change."""
    method: Method
    infant_rule: InfantRule

    @cached_property
    def table(self) -> LifeTable:
        female, how = np.arange(self.mx.shape[-2]) == 0, (self.method, self.infant_rule)
        ruled = separation(self.ages, self.mx, female.astype(np.float64), None, *how)[0]
        return life_table(
            self.ages, self.mx, female.astype(np.float64), ruled + self.ax_shift, *how
        )

    def life_expectancy(self, weights: Floats) -> Floats:
        """At birth, [...], as the mean of the sexes by `weights` [..., sex]."""
        return np.asarray((self.table.ex[..., 0] * weights).sum(axis=-1) / weights.sum(axis=-1))

    def factor_for(self, wanted: Floats, weights: Floats, reach: Floats) -> Floats:
        """The factor [table] on the rates that gives the `wanted` life expectancy, or else NaN.

        The rates are [table, sex, age], and each takes the share `reach` [sex, age] of the change.
        """
        # Imported late: most runs have no target, and SciPy is slow to load.
        from scipy.optimize.elementwise import find_root

        def gap(log_factor: Floats, rows: Ints) -> Floats:
            scaled = self.mx[rows] * (1 - reach + np.exp(log_factor)[:, None, None] * reach)
            tried = replace(self, mx=scaled, ax_shift=self.ax_shift[rows])
            return np.log(tried.life_expectancy(weights[rows]) / wanted[rows])

        with np.errstate(invalid="ignore", divide="ignore"):
            found = find_root(
                gap, _LOG_FACTORS, args=(np.arange(len(wanted)),), tolerances={"xatol": 1e-12}
            )
        return np.where(
            found.success & (np.abs(found.f_x) * wanted < _REACHED), np.exp(found.x), np.nan
        )


@dataclass(frozen=True)
class VitalRates:
    deaths: DeathRates
    """[run, step, sex, age]."""
    asfr: Floats
    """[run, step, age], on the same ages."""
    girls: Floats
    """[run, step]."""
    classes: Ints
    timing: BirthTiming

    @cached_property
    def steps(self) -> StepRates:
        ages, nLx = self.deaths.ages, self.deaths.table.nLx
        return step_rates(ages, nLx, self.asfr, self.girls, self.classes, RADIX, self.timing)

    @property
    def births_by_age(self) -> Floats:
        """Per woman who lives through each age group, [run, step, age]."""
        return self.asfr * np.diff(self.deaths.ages, append=self.deaths.ages[-1])

    @property
    def births_without_deaths(self) -> Floats:
        """As `StepRates.births_per_woman`, for women who all survive."""
        step = int(self.classes[1])
        means = sum_into_classes(self.deaths.ages, self.births_by_age, self.classes) / step
        return births_per_woman(means, np.ones_like(means), step, self.timing)

    def held(self) -> "VitalRates":
        """The first step's rates for ever."""
        deaths = replace(
            self.deaths, mx=first_held(self.deaths.mx), ax_shift=first_held(self.deaths.ax_shift)
        )
        return replace(
            self, deaths=deaths, asfr=first_held(self.asfr), girls=first_held(self.girls)
        )


@dataclass(frozen=True)
class MatrixRates:
    """Leslie matrices with no rates behind them. Their first rows stand in for birth rates."""

    asfr: Floats
    """[run, step, class]."""
    survival: Floats

    @cached_property
    def steps(self) -> StepRates:
        return StepRates.of_matrices(self.asfr, self.survival)

    def held(self) -> "MatrixRates":
        return MatrixRates(first_held(self.asfr), first_held(self.survival))
