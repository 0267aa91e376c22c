"""Age schedules of migration, which spread a number of net migrants over age classes.

Source: Rogers and Castro (1981), Model Migration Schedules, IIASA Research Report RR-81-30.
"""

from collections.abc import Mapping

import numpy as np

from cohortflow.demography.arrays import Floats, Ints

_MIN_SCHEDULE_LENGTH = 130


def schedule(shares: Mapping[int, float] | None, min_length: int) -> Floats:
    """Return the relative numbers of migrants by single age from 0, for at least `min_length` ages.

    The default is Rogers and Castro's curve without its constant term, which moves too many of the
    very old. `shares` replace the curve, and map each age group's lower bound to its share. A share
    is spread evenly over a closed group, and by the default curve over the last, open group.
    """
    starts = sorted(shares or ())
    length = max(min_length, _MIN_SCHEDULE_LENGTH, *(start + 1 for start in starts))
    x = np.arange(length) + 0.5
    childhood = 0.02 * np.exp(-0.1 * x)
    labour_force = 0.06 * np.exp(-0.1 * (x - 20) - np.exp(-0.4 * (x - 20)))
    weights = childhood + labour_force
    if shares:
        weights[: starts[0]] = 0
        weights[starts[0] : starts[-1]] = 1
        for start, end in zip(starts, [*starts[1:], length], strict=True):
            weights[start:end] *= shares[start] / weights[start:end].sum()
    return weights


def into_classes(
    ages: Ints, widths: Ints, classes: Ints, shares: Mapping[int, float] | None
) -> Floats:
    """Return the share of each age group's migrants who fall in each class, [group, class].

    The groups start at `ages` [group], and a width of 0 marks an open one. The classes start at
    `classes` [class], and the last is open. A group is split by the `schedule` of `shares`, or by
    the default schedule if `shares` put nobody in the group.
    """
    ends = ages + widths
    chosen = schedule(shares, int(max(ends.max(), classes[-1]) + 1))
    default = schedule(None, len(chosen))
    single_ages = np.arange(len(chosen))
    is_open = (widths == 0)[:, None]
    in_group = (single_ages >= ages[:, None]) & ((single_ages < ends[:, None]) | is_open)
    has_migrants = (in_group * chosen).any(axis=-1, keepdims=True)
    weights = np.where(has_migrants, chosen, default) * in_group
    by_class = np.add.reduceat(weights, classes, axis=-1)
    return np.asarray(by_class / weights.sum(axis=-1, keepdims=True))
