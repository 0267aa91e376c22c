"""Spreading net migrants over ages."""

from collections.abc import Mapping

import numpy as np

from cohortflow.demography.arrays import Floats, Ints

_OLDEST = 130


def schedule(shares: Mapping[int, float] | None, size: int) -> Floats:
    """Migrants by single age, up to at least `size`, in any unit.

    The default is Rogers and Castro's shape without its constant, which moves too many of the
    very old. `shares` replace it by lower bound: even in a group, and of that shape in the last.
    """
    x = np.arange(max(size, _OLDEST, *(age + 1 for age in shares or ()))) + 0.5
    weights = 0.02 * np.exp(-0.1 * x) + 0.06 * np.exp(-0.1 * (x - 20) - np.exp(-0.4 * (x - 20)))
    if shares:
        starts = sorted(shares)
        weights[: starts[0]], weights[starts[0] : starts[-1]] = 0, 1
        for start, end in zip(starts, [*starts[1:], len(x)], strict=True):
            weights[start:end] *= shares[start] / weights[start:end].sum()
    return weights


def into_classes(
    ages: Ints, widths: Ints, classes: Ints, shares: Mapping[int, float] | None
) -> Floats:
    """The part of each age group that falls in each class, [group, class].

    A width of 0 is open, as the last class is. A group is split by the `schedule`, or if that has
    nobody in it, by the default one.
    """
    size = int(max((ages + widths).max(), classes[-1]) + 1)
    own = schedule(shares, size)
    years = np.arange(len(own))
    inside = (years >= ages[:, None]) & (
        (years < (ages + widths)[:, None]) | (widths == 0)[:, None]
    )
    weights = (
        np.where((inside * own).any(axis=-1, keepdims=True), own, schedule(None, len(own))) * inside
    )
    return np.asarray(
        np.add.reduceat(weights, classes, axis=-1) / weights.sum(axis=-1, keepdims=True)
    )
