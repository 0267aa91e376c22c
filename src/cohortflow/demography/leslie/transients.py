"""Transient dynamics: how far a population is from the stable one, and its path towards it.

Â = A / λ is the projection matrix divided by its growth factor, and H is the limit of Â^t. The
`start` n is an age distribution that sums to 1. A *size* is the sum of Â^t n, so it is relative to
a stable population that began equally large. `limit` is 1' H: the long-run size that one person in
each class leaves. Vectors are [matrix, class].

Source: Stott, Townley and Hodgson (2011), "A framework for studying transient dynamics of
population projection matrix models", Ecology Letters 14.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, following, ratio

MOST_STEPS = 20_000
"""A maximum amplification that is still not certain after this many steps is given as NaN."""
_MIN_STEPS_PER_CHECK = 12
_TOLERANCE = 1e-10

Advance = Callable[[Floats], Floats]
"""A function that takes row vectors u, [matrix, class], and returns u Â."""


@dataclass(frozen=True)
class Transients:
    """Indices of transient growth, each [matrix]. A bound is the most that any start could give."""

    reactivity: Floats
    """The relative size after one step."""
    max_amplification: Floats
    """The greatest relative size after any number of steps."""
    inertia: Floats
    """The relative size in the long run, or its mean if the population cycles."""
    reactivity_bound: Floats
    max_amplification_bound: Floats
    inertia_bound: Floats


def transients(
    advance_for: Callable[[Ints], Advance], limit: Floats, start: Floats, period: int
) -> Transients:
    """Return the indices of transient growth of matrices that all cycle with `period` steps.

    `advance_for` takes the positions of some matrices in the batch, and returns their `Advance`.
    `limit` and `start` are [matrix, class]. Where `start` is NaN, only the bounds are defined.
    """
    advance = advance_for(np.arange(len(limit)))
    after_one_step = advance(np.ones_like(limit))
    max_amplification, max_amplification_bound = _max_amplification(
        advance_for, limit, start, period
    )
    return Transients(
        reactivity=(after_one_step * start).sum(axis=-1),
        max_amplification=max_amplification,
        inertia=(limit * start).sum(axis=-1),
        reactivity_bound=after_one_step.max(axis=-1),
        max_amplification_bound=max_amplification_bound,
        inertia_bound=limit.max(axis=-1),
    )


def _max_amplification(
    advance_for: Callable[[Ints], Advance], limit: Floats, start: Floats, period: int
) -> tuple[Floats, Floats]:
    """Return the greatest size that `start` reaches, and that any start reaches, each [matrix].

    u = 1' Â^t holds the size that one person in each class leaves after t steps. It is followed
    until no later step can set a record. If u ≤ c × limit + ε, then every later u is at most
    c × limit + ε × the bound, because the limit is a left eigenvector. A u that has come back to an
    earlier value can set no record either.
    """
    peak = (limit * start).sum(axis=-1)
    bound = limit.max(axis=-1)
    active = np.flatnonzero(np.isfinite(bound))
    u = np.ones_like(limit[active])
    # Checks are a whole number of periods apart, so that a cycle is seen to repeat.
    steps_per_check = period * ceil(_MIN_STEPS_PER_CHECK / period)
    for _ in range(MOST_STEPS // steps_per_check):
        if not active.size:
            break
        advance = advance_for(active)
        active_start, active_limit, active_peak = start[active], limit[active], peak[active]
        previous_u = u
        highest_u = np.zeros_like(u)
        for _ in range(steps_per_check):
            u = advance(u)
            np.maximum(active_peak, np.einsum("mc,mc->m", u, active_start), out=active_peak)
            np.maximum(highest_u, u, out=highest_u)
        active_bound = np.maximum(bound[active], highest_u.max(axis=-1))
        peak[active] = active_peak
        bound[active] = active_bound

        c = ratio(u, active_limit, undefined=0.0).max(axis=-1)
        epsilon = np.where(active_limit > 0, 0, u).max(axis=-1)
        later_peak = c * (active_limit * active_start).sum(axis=-1) + epsilon * active_bound
        later_bound = c * active_limit.max(axis=-1) + epsilon * active_bound
        peak_may_rise = later_peak > active_peak * (1 + _TOLERANCE)
        bound_may_rise = later_bound > active_bound * (1 + _TOLERANCE)
        has_moved = np.abs(u - previous_u).max(axis=-1) > _TOLERANCE / 1000 * u.max(axis=-1)
        unfinished = (peak_may_rise | bound_may_rise) & has_moved
        active, u = active[unfinished], u[unfinished]
    peak[active] = np.nan
    bound[active] = np.nan
    return peak, bound


def leslie_advance(
    fertility: Floats, survival: Floats, growth: Floats
) -> Callable[[Ints], Advance]:
    """Return the `advance_for` that `transients` needs for a batch of Leslie matrices.

    The first rows `fertility` and the ratios `survival` are [matrix, class], and `growth` [matrix]
    is λ per step.
    """

    def advance_for(rows: Ints) -> Advance:
        f = fertility[rows] / growth[rows, None]
        s = survival[rows] / growth[rows, None]
        return lambda u: f * u[:, :1] + s * following(u)

    return advance_for


def keyfitz_delta(start: Floats, shares: Floats) -> Floats:
    """Return Keyfitz's Δ = Σ |n − w| / 2 between `start` n and the stable `shares` w, [matrix].

    Δ is the share of people who would have to change class to make the population stable.

    Source: Keyfitz (1968), Introduction to the Mathematics of Population.
    """
    return np.asarray(np.minimum(np.abs(start - shares).sum(axis=-1) / 2, 1))


def cohen_distance(
    survival: Floats, growth: Floats, shares: Floats, limit: Floats, start: Floats
) -> Floats:
    """Return Cohen's cumulative distance D1 from `start` to the stable `shares`, [matrix].

    D1 = Σ |y|, where y = Σ (Â^t n − H n) over t = 0, 1, …. y solves (I − Â) y = n − H n, which the
    Leslie matrix's `survival` ratios give class by class, and has H y = 0. `growth` [matrix] is λ.

    Source: Cohen (1979), SIAM J. Appl. Math. 36, 169-175.
    """
    y = start - shares * (limit * start).sum(axis=-1, keepdims=True)
    # The equation fixes y only up to a multiple of the stable shares, which H y = 0 then settles.
    y[:, 0] = 0
    for i in range(1, y.shape[-1]):
        y[:, i] += survival[:, i - 1] / growth * y[:, i - 1]
    y[:, -1] = ratio(y[:, -1], 1 - survival[:, -1] / growth)
    y -= shares * (limit * y).sum(axis=-1, keepdims=True)
    return np.asarray(np.abs(y).sum(axis=-1))
