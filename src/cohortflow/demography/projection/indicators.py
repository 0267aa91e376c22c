"""Indicators of an age structure: its broad age groups and its median age.

`people` is [..., class], and `ages` [class] are the classes' lower bounds in years. `end` is the
age at which the last class ends, or None if it is open. People are spread evenly within a class.
"""

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio

_FIRST_WORKING_AGE = 15
_FIRST_OLD_AGE = 65


def young_working_old(people: Floats, ages: Ints, end: int | None) -> tuple[Floats, Floats, Floats]:
    """Return the numbers of people under 15, from 15 to 64, and from 65 on, each [...].

    A number is NaN if one of its bounds lies inside an open class.
    """
    share_young = _share_below(_FIRST_WORKING_AGE, ages, end)
    share_not_old = _share_below(_FIRST_OLD_AGE, ages, end)
    young = (people * share_young).sum(axis=-1)
    working = (people * (share_not_old - share_young)).sum(axis=-1)
    old = (people * (1 - share_not_old)).sum(axis=-1)
    return young, working, old


def _share_below(age: int, ages: Ints, end: int | None) -> Floats:
    """Return the share [class] of each class that is below `age`, or NaN if that is unknown."""
    if end is None and ages[-1] < age:
        return np.full(len(ages), np.nan)
    widths = np.diff(ages, append=ages[-1] + 1 if end is None else end)
    return np.asarray(np.clip((age - ages) / widths, 0, 1))


def median_age(people: Floats, ages: Ints, end: int | None) -> Floats:
    """Return the median age in years, [...], or NaN if it is in an open class or nobody lives."""
    widths = np.diff(ages.astype(np.float64), append=np.nan if end is None else end)
    cumulative = np.cumsum(people, axis=-1)
    half = cumulative[..., -1:] / 2
    median_class = np.argmax(cumulative >= half, axis=-1, keepdims=True)
    in_class = np.take_along_axis(people, median_class, -1)
    above_median = np.take_along_axis(cumulative, median_class, -1) - half
    share_below_median = 1 - ratio(above_median, in_class)
    return np.asarray(ages[median_class] + widths[median_class] * share_below_median)[..., 0]
