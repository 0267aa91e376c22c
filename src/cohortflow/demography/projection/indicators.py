"""Measures of an age structure. `people` are [..., class], and `ages` the classes' lower bounds.

`end` is where the last class ends, or None if it is open. People are spread evenly within a class.
"""

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio

WORKING_AGES = (15, 65)


def young_working_old(people: Floats, ages: Ints, end: int | None) -> tuple[Floats, Floats, Floats]:
    """Those under 15, from 15 to 64, and from 65. NaN where an open class hides a bound."""
    widths = np.diff(ages, append=ages[-1] + 1 if end is None else end)
    below = [
        np.clip((age - ages) / widths, 0, 1) * (np.nan if end is None and ages[-1] < age else 1)
        for age in WORKING_AGES
    ]
    young, working, old = (
        (people * part).sum(axis=-1) for part in (below[0], below[1] - below[0], 1 - below[1])
    )
    return young, working, old


def median_age(people: Floats, ages: Ints, end: int | None) -> Floats:
    """NaN if it lies in an open class, or if there is nobody."""
    widths = np.diff(ages.astype(np.float64), append=np.nan if end is None else end)
    summed = np.cumsum(people, axis=-1)
    half = summed[..., -1:] / 2
    at = np.argmax(summed >= half, axis=-1, keepdims=True)
    within, through = np.take_along_axis(people, at, -1), np.take_along_axis(summed, at, -1)
    return np.asarray(ages[at] + widths[at] * (1 - ratio(through - half, within)))[..., 0]
