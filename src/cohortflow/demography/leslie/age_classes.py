"""Conversion from the age groups of the data to the equally wide classes of a Leslie matrix.

`ages` [age] are the lower bounds of the groups, `widths` [age] their widths, and `classes` [class]
the lower bounds of the classes. All are in years, as is `step`, the width of a class.
"""

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio


def class_ages(open_age: int, step: int) -> Ints:
    """Return the classes' lower bounds 0, step, …. The last is open, and at most `open_age`."""
    return np.arange(0, open_age + 1, step)


def divides_into_classes(ages: Ints, classes: Ints) -> bool:
    """Return whether every class is a sum of whole groups, with the two classes a matrix needs."""
    return len(classes) > 1 and bool(np.isin(classes, ages).all())


def nests_in_classes(ages: Ints, widths: Ints, step: int) -> bool:
    """Return whether each of these closed groups lies within a single class of `step` years."""
    return bool((ages // step == (ages + widths - 1) // step).all())


def sum_into_classes(ages: Ints, counts: Floats, classes: Ints) -> Floats:
    """Return `counts` [..., age] summed to [..., class]. Every class bound must be among `ages`."""
    return np.add.reduceat(counts, np.searchsorted(ages, classes), axis=-1)


def mean_rates(ages: Ints, widths: Ints, rates: Floats, breaks: Ints) -> Floats:
    """Return the means of `rates` [..., age] over new groups that start at `breaks`, [..., break].

    A rate is taken as constant within its group, and as zero at ages that no group covers. The
    last new group is open, and gets zero.
    """
    means = np.zeros((*rates.shape[:-1], len(breaks)))
    # The usual case, in which each group is also one of the new groups, needs only a copy.
    positions = np.searchsorted(breaks, ages)
    if len(positions) and positions.max() < len(breaks) - 1:
        is_same_group = (breaks[positions] == ages) & (breaks[positions + 1] == ages + widths)
        if is_same_group.all():
            means[..., positions] += rates
            return means
    for group, (start, width) in enumerate(zip(ages, widths, strict=True)):
        overlap = np.minimum(breaks[1:], start + width) - np.maximum(breaks[:-1], start)
        covered = np.flatnonzero(overlap > 0)
        means[..., covered] += rates[..., group, None] * (overlap / np.diff(breaks))[covered]
    return means


def class_fertility(ages: Ints, nLx: Floats, asfr: Floats, classes: Ints) -> Floats:
    """Return each class's birth rate per woman-year, Σ L F / Σ L, as [..., class].

    The birth rates `asfr` and the person-years `nLx` are [..., age]. Weighting by person-years
    keeps Σ L F, and so keeps the net reproduction rate.
    """
    births = sum_into_classes(ages, nLx * asfr, classes)
    return ratio(births, sum_into_classes(ages, nLx, classes), undefined=0.0)
