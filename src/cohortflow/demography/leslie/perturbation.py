"""How growth responds to the death and birth rates behind a Leslie matrix."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from cohortflow.demography.arrays import Floats, Ints, following, ratio, survivorship
from cohortflow.demography.leslie.matrix import BirthTiming
from cohortflow.demography.leslie.stable import reproductive_value


def rate_sensitivities(
    ages: Ints,
    mx: Floats,
    ax: Floats,
    girl_years: Floats,
    asfr: Floats,
    growth: Floats,
    step: int,
    timing: BirthTiming,
) -> tuple[Floats, Floats]:
    """∂λ/∂m and ∂λ/∂F, [matrix, age], on a life table's own groups and with its a(x) held.

    `girl_years` is L / l(0) × the fraction female. λ solves Σ girl_years × F × g(λ) = 1, where g
    discounts a class's births over the steps until they are counted. So each derivative is that of
    the sum, times λ over the mothers' mean age in steps.
    """
    late = ages // step + 1
    early = late if timing == "pulse" else np.maximum(late - 1, 1)
    # Past the last birth the powers could overflow, and no woman's years there are needed.
    with np.errstate(divide="ignore", over="ignore"):
        halves = [
            np.exp(np.log(girl_years / 2) - np.log(growth)[:, None] * t) for t in (early, late)
        ]
    to_asfr = halves[0] + halves[1]
    fertile = [np.where(asfr > 0, half, 0) * asfr for half in halves]
    births = fertile[0] + fertile[1]
    scale = growth / (fertile[0] * early + fertile[1] * late).sum(axis=-1)

    widths, m, a = np.diff(ages), mx[:, :-1], ax[:, :-1]
    births_after = np.cumsum(births[:, :0:-1], axis=-1)[:, ::-1]
    to_mx = np.zeros_like(mx)
    # L = l n / (1 + (n − a) m), and the chance of surviving is (1 − a m) / (1 + (n − a) m).
    to_mx[:, :-1] -= (
        (widths - a) * births[:, :-1] + ratio(widths * births_after, 1 - a * m, undefined=0.0)
    ) / (1 + (widths - a) * m)
    to_mx[:, -1] -= births[:, -1] / mx[:, -1]
    return to_mx * scale[:, None], np.where(np.isinf(to_asfr), np.nan, to_asfr) * scale[:, None]


@dataclass(frozen=True)
class Rates:
    """Leslie matrices [matrix, class], with what is known of how their first rows were made."""

    fertility: Floats
    survival: Floats
    growth: Floats
    """[matrix]."""
    birth_survival: Floats
    """[matrix, 1]. A factor of the whole first row."""
    after_move: Floats
    """The daughters whom a survivor bears in her next class, within the same step."""


def ltre(start: Rates, end: Rates) -> tuple[Floats, Floats]:
    """The parts of fertility and of survival, [matrix, class], in ln λ(end) − ln λ(start).

    λ₂ − λ₁ = v₁' (A₂ − A₁) w₂ / v₁' w₂ holds exactly, and so does its mirror; their mean weighs
    each entry's change. The first row's change is then split, since it holds the survival of
    children and of mothers too.
    """
    on_first_row, on_survival = np.mean([_weights(start, end), _weights(end, start)], axis=0)
    # The logarithmic mean of the two λ turns their difference into that of their logarithms.
    per_growth = 1 / (start.growth * exprel(np.log(end.growth / start.growth)))[:, None]

    def mean_and_change(before: Floats, after: Floats) -> tuple[Floats, Floats]:
        return (before + after) / 2, after - before

    s, ds = mean_and_change(start.survival, end.survival)
    kept, dkept = mean_and_change(start.birth_survival, end.birth_survival)
    later, dlater = mean_and_change(start.after_move, end.after_move)
    born, dborn = mean_and_change(*(r.fertility / r.birth_survival for r in (start, end)))

    on_births = on_first_row * kept
    fertility = on_births * (dborn - later * ds - s * dlater)
    fertility[:, 1:] += (on_births * s * dlater)[:, :-1]
    survival = (on_survival + on_births * later) * ds
    survival[:, 0] += (on_first_row * born * dkept).sum(axis=-1)
    return fertility * per_growth, survival * per_growth


def _weights(left: Rates, right: Rates) -> Floats:
    """v w' / v' w along the first row and the subdiagonal, [2, matrix, class]."""
    value = reproductive_value(left.fertility, left.survival, left.growth)
    is_needed = np.flip(np.logical_or.accumulate(np.flip(value + right.fertility > 0, -1), -1), -1)
    women = survivorship(right.survival * is_needed / right.growth[:, None])
    leaving = 1 - right.survival[:, -1] / right.growth
    women[:, -1] /= np.where(value[:, -1] == 0, 1, np.where(leaving > 0, leaving, np.nan))
    women /= (value * women).sum(axis=-1, keepdims=True)
    return np.stack([women, following(value) * women])
