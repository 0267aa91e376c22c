"""Perturbation analysis: how growth responds to the death and birth rates behind a Leslie matrix.

λ is the growth factor per step, w the stable age distribution and v the reproductive value.

Source: Caswell (2001), Matrix Population Models.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from cohortflow.demography.arrays import Floats, Ints, following, ratio, survivorship
from cohortflow.demography.leslie.matrix import BirthTiming
from cohortflow.demography.leslie.stable import open_class_outflow, reproductive_value


def rate_sensitivities(
    ages: Ints,
    mx: Floats,
    ax: Floats,
    female_years: Floats,
    asfr: Floats,
    growth: Floats,
    step: int,
    timing: BirthTiming,
) -> tuple[Floats, Floats]:
    """Return ∂λ/∂m and ∂λ/∂F, [matrix, age], on the life table's age groups and with a(x) fixed.

    The groups start at `ages`. The rates `mx` and `asfr` per person-year, `ax` in years, and
    `female_years`, which is L / l(0) × the fraction female, are [matrix, age]. `growth` [matrix] is
    λ per `step` years.

    λ solves the Euler-Lotka equation Σ female_years × F × (λ^−early + λ^−late) / 2 = 1. Here half
    of a group's births are counted `early` steps after the mother was, and half `late` steps after.
    So each derivative of λ is the derivative of the sum, times λ over the mothers' mean age in
    steps.
    """
    late = ages // step + 1
    early = late if timing == "pulse" else np.maximum(late - 1, 1)
    # The powers may overflow past the last age of childbearing, where they add nothing to the sum.
    with np.errstate(divide="ignore", over="ignore"):
        log_half_years = np.log(female_years / 2)
        log_growth = np.log(growth)[:, None]
        early_years = np.exp(log_half_years - log_growth * early)
        late_years = np.exp(log_half_years - log_growth * late)
    early_births = np.where(asfr > 0, early_years, 0) * asfr
    late_births = np.where(asfr > 0, late_years, 0) * asfr
    births = early_births + late_births
    mean_age_in_steps = (early_births * early + late_births * late).sum(axis=-1)
    growth_per_sum = (growth / mean_age_in_steps)[:, None]

    sum_per_asfr = early_years + late_years
    sum_per_asfr = np.where(np.isinf(sum_per_asfr), np.nan, sum_per_asfr)

    # A death rate lowers the births in its group through L = l n / (1 + (n − a) m), and all later
    # births through the probability of surviving, (1 − a m) / (1 + (n − a) m).
    n, m, a = np.diff(ages), mx[:, :-1], ax[:, :-1]
    later_births = np.cumsum(births[:, :0:-1], axis=-1)[:, ::-1]
    loss_in_group = (n - a) * births[:, :-1]
    loss_later = ratio(n * later_births, 1 - a * m, undefined=0.0)
    sum_per_mx = np.zeros_like(mx)
    sum_per_mx[:, :-1] -= (loss_in_group + loss_later) / (1 + (n - a) * m)
    sum_per_mx[:, -1] -= births[:, -1] / mx[:, -1]
    return sum_per_mx * growth_per_sum, sum_per_asfr * growth_per_sum


@dataclass(frozen=True)
class Rates:
    """Leslie matrices, with the parts of their first rows that depend on survival."""

    fertility: Floats
    """The first rows, [matrix, class]."""
    survival: Floats
    """The survival ratios, [matrix, class]."""
    growth: Floats
    """λ per step, [matrix]."""
    birth_survival: Floats
    """The share of a step's births alive at its end, [matrix, 1]. It multiplies the first row."""
    after_move: Floats
    """The daughters whom a survivor bears in her next class within the step, [matrix, class]."""


def ltre(start: Rates, end: Rates) -> tuple[Floats, Floats]:
    """Return the contributions of fertility and of survival to ln λ(end) − ln λ(start).

    Both are [matrix, class] and per step, and together they leave no remainder. The identity
    λ₂ − λ₁ = v₁' (A₂ − A₁) w₂ / v₁' w₂ is exact, and so is the one with 1 and 2 exchanged. The mean
    of the two weights each entry's change. The change in the first row is then split by the product
    rule, because that row also holds the survival of children and of mothers.

    Such a life table response experiment is from Caswell (1989), "Analysis of life table response
    experiments I", Ecological Modelling 46.
    """
    both_ways = [_entry_weights(start, end), _entry_weights(end, start)]
    first_row_weight, survival_weight = np.mean(both_ways, axis=0)
    # The logarithmic mean of the two λ turns their difference into a difference of logarithms.
    log_per_growth = 1 / (start.growth * exprel(np.log(end.growth / start.growth)))[:, None]

    # A first-row entry is birth_survival × births, and births include survival × after_move.
    survival, survival_change = _mean_and_change(start.survival, end.survival)
    after_move, after_move_change = _mean_and_change(start.after_move, end.after_move)
    birth_survival, birth_survival_change = _mean_and_change(
        start.birth_survival, end.birth_survival
    )
    births, births_change = _mean_and_change(
        start.fertility / start.birth_survival, end.fertility / end.birth_survival
    )

    births_weight = first_row_weight * birth_survival
    before_move_change = births_change - after_move * survival_change - survival * after_move_change
    from_fertility = births_weight * before_move_change
    # Births after the move are credited to the older class, whose birth rate they come from.
    from_fertility[:, 1:] += (births_weight * survival * after_move_change)[:, :-1]
    from_survival = (survival_weight + births_weight * after_move) * survival_change
    from_survival[:, 0] += (first_row_weight * births * birth_survival_change).sum(axis=-1)
    return from_fertility * log_per_growth, from_survival * log_per_growth


def _mean_and_change(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    return (before + after) / 2, after - before


def _entry_weights(left: Rates, right: Rates) -> Floats:
    """Return v w' / v' w along the first row and along the subdiagonal, [2, matrix, class].

    v is the left eigenvector of `left`, and w the right eigenvector of `right`.
    """
    v = reproductive_value(left.fertility, left.survival, left.growth)
    # Past the last class that has value or births, w has no weight and could overflow.
    matters = v + right.fertility > 0
    is_needed = np.flip(np.logical_or.accumulate(np.flip(matters, -1), -1), -1)
    w = survivorship(right.survival * is_needed / right.growth[:, None])
    w[:, -1] /= np.where(v[:, -1] == 0, 1, open_class_outflow(right.survival, right.growth))
    w /= (v * w).sum(axis=-1, keepdims=True)
    return np.stack([w, following(v) * w])
