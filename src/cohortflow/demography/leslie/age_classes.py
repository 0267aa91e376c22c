"""Moving between a table's own age groups and the equal classes of a Leslie matrix."""

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio


def class_ages(open_age: int, step: int) -> Ints:
    """Lower bounds 0, step, … of the classes, the last of them open at or below `open_age`."""
    return np.arange(0, open_age + 1, step)


def divides_into_classes(ages: Ints, classes: Ints) -> bool:
    """Whether groups with lower bounds `ages` add up to `classes`, of which a matrix needs two."""
    return len(classes) > 1 and bool(np.isin(classes, ages).all())


def nests_in_classes(ages: Ints, widths: Ints, step: int) -> bool:
    """Whether each closed group lies within a single class of `step` years."""
    return bool((ages // step == (ages + widths - 1) // step).all())


def sum_into_classes(ages: Ints, counts: Floats, classes: Ints) -> Floats:
    """`counts` [..., age] summed to [..., class]. Every class bound must be among `ages`."""
    return np.add.reduceat(counts, np.searchsorted(ages, classes), axis=-1)


def mean_rates(ages: Ints, widths: Ints, rates: Floats, breaks: Ints) -> Floats:
    """The mean of `rates` [..., age] over each group of `breaks`, as [..., break].

    A rate is flat within its own group, and zero outside the groups. The last break is open,
    and gets zero.
    """
    means = np.zeros((*rates.shape[:-1], len(breaks)))
    at = np.searchsorted(breaks, ages)
    if len(at) and at.max() < len(breaks) - 1:
        is_same = (breaks[at] == ages) & (breaks[at + 1] == ages + widths)
        if is_same.all():
            means[..., at] += rates
            return means
    for group, (start, width) in enumerate(zip(ages, widths, strict=True)):
        overlap = np.minimum(breaks[1:], start + width) - np.maximum(breaks[:-1], start)
        covered = np.flatnonzero(overlap > 0)
        means[..., covered] += rates[..., group, None] * (overlap / np.diff(breaks))[covered]
    return means


def class_fertility(ages: Ints, nLx: Floats, asfr: Floats, classes: Ints) -> Floats:
    """`asfr` [..., age] as [..., class], weighted by `nLx` so that Σ L F, the NRR, is kept."""
    births = sum_into_classes(ages, nLx * asfr, classes)
    return ratio(births, sum_into_classes(ages, nLx, classes), undefined=0.0)
