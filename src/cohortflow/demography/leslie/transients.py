"""How a population differs from the stable one, and what it goes through on the way there.

Sizes are relative to a stable population of the same first size: those of Â^t n, with Â = A / λ
and n summing to 1. Vectors are [matrix, class].
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, following, ratio

MOST_STEPS = 20_000
"""After which a greatest amplification that is still not certain is given up."""
_STEPS_PER_CHECK = 12
_TOLERANCE = 1e-10

Advance = Callable[[Floats], Floats]
"""u Â, for row vectors u."""


@dataclass(frozen=True)
class Transients:
    """Each is [matrix]. A bound is the most that any start could give."""

    reactivity: Floats
    """The size after one step."""
    max_amplification: Floats
    """The greatest size after any number of steps."""
    inertia: Floats
    """The size in the long run; if that cycles, its mean."""
    reactivity_bound: Floats
    max_amplification_bound: Floats
    inertia_bound: Floats


def transients(
    advance_for: Callable[[Ints], Advance], limit: Floats, start: Floats, period: int
) -> Transients:
    """`limit` is 1' H: the long-run size that each class leaves. `start` may be NaN.

    `advance_for` gives the step of some rows of the batch, all of which cycle with `period`.
    """
    rows = np.arange(len(limit))
    first = advance_for(rows)(np.ones_like(limit))
    inertia = (limit * start).sum(axis=-1)
    greatest = np.stack([inertia, limit.max(axis=-1)])
    _raise_to_peaks(greatest, advance_for, limit, start, period)
    return Transients(
        reactivity=(first * start).sum(axis=-1),
        max_amplification=greatest[0],
        inertia=inertia,
        reactivity_bound=first.max(axis=-1),
        max_amplification_bound=greatest[1],
        inertia_bound=limit.max(axis=-1),
    )


def _raise_to_peaks(
    greatest: Floats, advance_for: Callable[[Ints], Advance], limit: Floats, start: Floats, h: int
) -> None:
    """Follow u = 1' Â^t until no later step can pass `greatest` [start or bound, matrix].

    If u ≤ c × limit + ε, then every later u is at most c × limit + ε × the bound, since the limit
    is a left eigenvector. A u that has come back to itself has nothing new to show either.
    """
    rows = np.flatnonzero(np.isfinite(greatest[1]))
    sizes, stride = np.ones_like(limit[rows]), h * -(-_STEPS_PER_CHECK // h)
    for _ in range(MOST_STEPS // stride):
        if not rows.size:
            return
        advance, before, own_start, own_limit = advance_for(rows), sizes, start[rows], limit[rows]
        peak, highest = greatest[0, rows], np.zeros_like(sizes)
        for _ in range(stride):
            sizes = advance(sizes)
            np.maximum(peak, np.einsum("mc,mc->m", sizes, own_start), out=peak)
            np.maximum(highest, sizes, out=highest)
        greatest[:, rows] = peak, np.maximum(greatest[1, rows], highest.max(axis=-1))
        c = ratio(sizes, own_limit, undefined=0.0).max(axis=-1)
        rest = np.where(own_limit > 0, 0, sizes).max(axis=-1) * greatest[1, rows]
        later = c * np.stack([(own_limit * own_start).sum(axis=-1), own_limit.max(axis=-1)]) + rest
        may_pass = (later > greatest[:, rows] * (1 + _TOLERANCE)).any(axis=0)
        has_moved = np.abs(sizes - before).max(axis=-1) > _TOLERANCE / 1000 * sizes.max(axis=-1)
        rows, sizes = rows[may_pass & has_moved], sizes[may_pass & has_moved]
    greatest[:, rows] = np.nan


def leslie_advance(
    fertility: Floats, survival: Floats, growth: Floats
) -> Callable[[Ints], Advance]:
    """The `advance_for` of Leslie matrices."""

    def advance_for(rows: Ints) -> Advance:
        f, s = fertility[rows] / growth[rows, None], survival[rows] / growth[rows, None]
        return lambda u: f * u[:, :1] + s * following(u)

    return advance_for


def keyfitz_delta(start: Floats, shares: Floats) -> Floats:
    """The share of people who would have to change class to make the population stable."""
    return np.asarray(np.minimum(np.abs(start - shares).sum(axis=-1) / 2, 1))


def cohen_distance(
    survival: Floats, growth: Floats, shares: Floats, limit: Floats, start: Floats
) -> Floats:
    """Cohen's D1 for Leslie matrices: Σ |y|, where y = Σ (Â^t n − H n) over t = 0, 1, ….

    y solves (I − Â) y = n − H n, which the subdiagonal gives class by class, and has H y = 0.
    """
    y = start - shares * (limit * start).sum(axis=-1, keepdims=True)
    y[:, 0] = 0
    for i in range(1, y.shape[-1]):
        y[:, i] += survival[:, i - 1] / growth * y[:, i - 1]
    y[:, -1] = ratio(y[:, -1], 1 - survival[:, -1] / growth)
    y -= shares * (limit * y).sum(axis=-1, keepdims=True)
    return np.asarray(np.abs(y).sum(axis=-1))
