"""The death and birth rates of every step of a projection, in a form that a scenario can change.

A scenario replaces the rates by age, and the life tables and the `StepRates` that the projection
needs are then derived again. A case is one projection in the batch.
"""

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

_LOG_FACTOR_BRACKET = (-25.0, 12.0)
_TARGET_TOLERANCE = 1e-4
"""Life expectancy may miss its target by this many years, since the a(x) rules have small jumps."""


@dataclass(frozen=True)
class DeathRates:
    """Death rates by sex and age, with the settings that turn them into life tables."""

    ages: Ints
    """The lower bounds of the age groups in years, [age]. The last group is open."""
    mx: Floats
    """The death rates per person-year, [..., sex, age], with women first."""
    ax_shift: Floats
    """The years to add to the method's a(x), [..., sex, age].

    Keeping the difference, and not a(x) itself, lets a(x) follow the rates when they change.
    """
    method: Method
    infant_rule: InfantRule

    @cached_property
    def table(self) -> LifeTable:
        """The life tables of these rates, with columns [..., sex, age]."""
        female = (np.arange(self.mx.shape[-2]) == 0).astype(np.float64)
        method_ax, _ = separation(self.ages, self.mx, female, None, self.method, self.infant_rule)
        ax = method_ax + self.ax_shift
        return life_table(self.ages, self.mx, female, ax, self.method, self.infant_rule)

    def life_expectancy(self, weights: Floats) -> Floats:
        """Return life expectancy at birth in years, [...], averaged with `weights` [..., sex]."""
        return np.asarray((self.table.ex[..., 0] * weights).sum(axis=-1) / weights.sum(axis=-1))

    def factor_for(self, target: Floats, weights: Floats, coverage: Floats) -> Floats:
        """Return the factor [table] on the rates that gives a `target` life expectancy at birth.

        The rates must be [table, sex, age]. `target` [table] is in years, for the mean of the sexes
        by `weights` [table, sex]. The factor applies to the share `coverage` [sex, age] of each
        rate, so m becomes m (1 − coverage + factor × coverage). It is NaN if no factor will do.
        """
        # Imported late: most runs have no target, and SciPy is slow to load.
        from scipy.optimize.elementwise import find_root

        def log_error(log_factor: Floats, tables: Ints) -> Floats:
            mx = self.mx[tables] * (1 - coverage + np.exp(log_factor)[:, None, None] * coverage)
            trial = replace(self, mx=mx, ax_shift=self.ax_shift[tables])
            return np.log(trial.life_expectancy(weights[tables]) / target[tables])

        all_tables = np.arange(len(target))
        with np.errstate(invalid="ignore", divide="ignore"):
            root = find_root(
                log_error, _LOG_FACTOR_BRACKET, args=(all_tables,), tolerances={"xatol": 1e-12}
            )
        reached = root.success & (np.abs(root.f_x) * target < _TARGET_TOLERANCE)
        return np.where(reached, np.exp(root.x), np.nan)


@dataclass(frozen=True)
class VitalRates:
    """The death and birth rates, by age group, of each step of a batch of projections."""

    deaths: DeathRates
    """The death rates, [case, step, sex, age]."""
    asfr: Floats
    """The birth rates per woman-year, [case, step, age], in the age groups of the death rates."""
    share_of_girls: Floats
    """The share of girls among births, [case, step]."""
    classes: Ints
    """The lower bounds of the projection's age classes in years, [class]."""
    timing: BirthTiming

    @cached_property
    def steps(self) -> StepRates:
        """The survival ratios and births by age class that these rates give."""
        nLx = self.deaths.table.nLx
        return step_rates(
            self.deaths.ages, nLx, self.asfr, self.share_of_girls, self.classes, RADIX, self.timing
        )

    @property
    def births_by_age(self) -> Floats:
        """The births per woman who lives through each age group, n F(x), [case, step, age].

        The open group gets zero.
        """
        return self.asfr * np.diff(self.deaths.ages, append=self.deaths.ages[-1])

    @property
    def births_without_deaths(self) -> Floats:
        """The births in a step per woman in each class if no woman dies, [case, step, class]."""
        step = int(self.classes[1])
        class_asfr = sum_into_classes(self.deaths.ages, self.births_by_age, self.classes) / step
        return births_per_woman(class_asfr, np.ones_like(class_asfr), step, self.timing)

    def held(self) -> "VitalRates":
        """Return rates in which every step repeats the first step."""
        deaths = replace(
            self.deaths,
            mx=_repeat_first_step(self.deaths.mx),
            ax_shift=_repeat_first_step(self.deaths.ax_shift),
        )
        return replace(
            self,
            deaths=deaths,
            asfr=_repeat_first_step(self.asfr),
            share_of_girls=_repeat_first_step(self.share_of_girls),
        )


@dataclass(frozen=True)
class MatrixRates:
    """The Leslie matrices of each step, where they were supplied with no death or birth rates."""

    asfr: Floats
    """The first rows, [case, step, class], which stand in for birth rates in a scenario."""
    survival: Floats
    """The survival ratios, [case, step, class]."""

    @cached_property
    def steps(self) -> StepRates:
        """The matrices in the form that the projection takes."""
        return StepRates.of_matrices(self.asfr, self.survival)

    def held(self) -> "MatrixRates":
        """Return matrices in which every step repeats the first step."""
        return MatrixRates(_repeat_first_step(self.asfr), _repeat_first_step(self.survival))


def _repeat_first_step(by_step: Floats) -> Floats:
    """Return a read-only array like `by_step` [case, step, ...] that repeats its first step."""
    return np.broadcast_to(by_step[:, :1], by_step.shape)
