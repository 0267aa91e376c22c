"""Kannisto's logistic model of mortality at old ages: logit μ(x) = alpha + beta (x − 80).

The model is from Thatcher, Kannisto and Vaupel (1998), The Force of Mortality at Ages 80 to 120.
The fit by Poisson likelihood follows Wilmoth et al. (2021), Methods Protocol for the Human
Mortality Database, version 6.
"""

from dataclasses import dataclass

import numpy as np

from cohortflow.demography.arrays import Bools, Floats, Ints, ratio, survivorship

_ORIGIN_AGE = 80
_FLAT_FROM_AGE = 130
"""From this age on, the curve is as good as flat."""
_MIN_AGES_WITH_DEATHS = 3
# Human rates rise by about 0.1 a year. A slope outside these is noise, and unfit to extrapolate.
_MIN_SLOPE = 0.01
_MAX_SLOPE = 0.5
_MAX_FIT_ITERATIONS = 100
_FIT_TOLERANCE = 1e-9
_SCALING_ITERATIONS = 50


@dataclass(frozen=True)
class Curves:
    """One Kannisto curve for each life table. Both parameters are NaN where no curve fits."""

    alpha: Floats
    """The logit of the hazard at age 80, [table]."""
    beta: Floats
    """The rise of the logit per year of age, [table]."""

    @property
    def fits(self) -> Bools:
        """Whether each table has a curve, [table]."""
        return ~np.isnan(self.beta)

    def hazard(self, exact_ages: Floats) -> Floats:
        """Return the force of mortality per year at `exact_ages` [age], as [table, age]."""
        return _logistic(self.alpha[:, None] + self.beta[:, None] * (exact_ages - _ORIGIN_AGE))

    def tail(self, open_age: int, last_age: int = _FLAT_FROM_AGE) -> tuple[Ints, Floats]:
        """Return the single ages [age] from `open_age` on, and their death rates [table, age].

        The ages run to `last_age`, or to 130 if that is later, and the last of them is open.
        """
        ages = np.arange(open_age, max(open_age + 1, last_age, _FLAT_FROM_AGE) + 1)
        return ages, self.hazard(ages.astype(np.float64) + 0.5)


def fit(midpoints: Floats, deaths: Floats, exposure: Floats) -> Curves:
    """Return the curves that maximise the Poisson log likelihood Σ (D ln μ − E μ) of each table.

    `deaths` D and `exposure` E, in person-years, are [table, age] and zero where unknown.
    `midpoints` [age] are the middles of the age groups. The method is Fisher's scoring. A table
    leaves the batch once it has converged, so that its curve does not depend on the other tables.
    """
    x = midpoints - _ORIGIN_AGE
    fitted_alpha = np.full(len(deaths), np.nan)
    fitted_beta = np.full(len(deaths), np.nan)
    active = np.flatnonzero((deaths > 0).sum(axis=-1) >= _MIN_AGES_WITH_DEATHS)
    deaths, exposure = deaths[active], exposure[active]

    # The first guess has a typical slope, and the crude rate at the mean age of the exposed.
    crude_rate = np.clip(deaths.sum(axis=-1) / exposure.sum(axis=-1), 1e-6, 0.9)
    crude_logit = np.log(crude_rate / (1 - crude_rate))
    beta = np.full(len(active), 0.1)
    alpha = crude_logit - beta * (exposure * x).sum(axis=-1) / exposure.sum(axis=-1)

    for _ in range(_MAX_FIT_ITERATIONS):
        mu = _logistic(alpha[:, None] + beta[:, None] * x)
        score = (deaths - exposure * mu) * (1 - mu)
        information = exposure * mu * (1 - mu) ** 2
        # About the weighted mean age, level and slope have no covariance and can step separately.
        total_information = information.sum(axis=-1)
        centre = ratio((information * x).sum(axis=-1), total_information)
        offset = x - centre[:, None]
        slope_step = ratio((score * offset).sum(axis=-1), (information * offset**2).sum(axis=-1))
        slope_step = np.clip(slope_step, -0.05, 0.05)
        level_step = np.clip(ratio(score.sum(axis=-1), total_information), -1, 1)
        alpha = alpha + level_step - slope_step * centre
        beta = beta + slope_step

        converged = np.abs(level_step) + np.abs(slope_step) < _FIT_TOLERANCE
        accepted = converged & (beta > _MIN_SLOPE) & (beta < _MAX_SLOPE)
        fitted_alpha[active[accepted]] = alpha[accepted]
        fitted_beta[active[accepted]] = beta[accepted]

        unfinished = ~converged & np.isfinite(alpha)
        if not unfinished.any():
            break
        active = active[unfinished]
        deaths, exposure = deaths[unfinished], exposure[unfinished]
        alpha, beta = alpha[unfinished], beta[unfinished]
    return Curves(fitted_alpha, fitted_beta)


def pooled_rate(rates: Floats) -> Floats:
    """Return the death rate [table] of one open group that pools all ages, which is 1 / e.

    `rates` [table, age] are constant hazards per year at single ages, the last of them open.
    """
    px = np.exp(-rates)
    years_per_entrant = -np.expm1(-rates) / rates
    years_per_entrant[:, -1] = 1 / rates[:, -1]
    life_expectancy = (survivorship(px) * years_per_entrant).sum(axis=-1)
    return np.asarray(1 / life_expectancy)


def scaled_to(rates: Floats, target: Floats) -> Floats:
    """Return `rates` [table, age], each row scaled to have the `pooled_rate` `target` [table]."""
    for _ in range(_SCALING_ITERATIONS):
        rates = rates * (target / pooled_rate(rates))[:, None]
    return rates


def _logistic(logit: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(logit, -500, 500))))
