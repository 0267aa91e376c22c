"""The rates for each step of a projection, from the periods for which rates were supplied.

A step takes the mean of the periods that it overlaps, weighted by the years of overlap. A step in a
gap between two periods is interpolated. A step before or after all periods holds the nearest one.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cohortflow.demography.arrays import Floats, Ints

Origin = Literal["supplied", "averaged", "interpolated", "held"]
"""Whether a step's rates come from one period, several, a gap's two ends or the nearest period."""


@dataclass(frozen=True)
class Blend:
    """The recipe for one step's rates, as a weighted mean of some supplied periods."""

    origin: Origin
    periods: tuple[int, ...]
    """The positions of the periods among all that were supplied."""
    weights: tuple[float, ...] = (1.0,)
    """One weight for each period. The weights sum to 1."""


def blend_for(years: Ints, lengths: Ints, start: int, step: int) -> Blend:
    """Return the blend for the step of `step` years that begins in the year `start`.

    The supplied periods begin in `years` [period], in rising order, and last `lengths` years.
    """
    overlap = np.minimum(years + lengths, start + step) - np.maximum(years, start)
    overlapping = np.flatnonzero(overlap > 0)
    if overlapping.size:
        weights = overlap[overlapping] / overlap[overlapping].sum()
        origin: Origin = "supplied" if overlapping.size == 1 else "averaged"
        return Blend(origin, tuple(overlapping.tolist()), tuple(weights.tolist()))

    later = int(np.searchsorted(years, start))
    earlier = later - 1
    if later == 0:
        return Blend("held", (later,))
    if later == len(years):
        return Blend("held", (earlier,))
    # The gap runs from the last step that the earlier period supplies to the first of the later.
    gap_start = years[earlier] + max(lengths[earlier] - step, 0)
    progress = float((start - gap_start) / (years[later] - gap_start))
    return Blend("interpolated", (earlier, later), (1 - progress, progress))


def blend_linear(blend: Blend, rates: list[Floats]) -> Floats:
    """Return the weighted mean of `rates`: arrays of one shape, one for each period of `blend`."""
    mean = blend.weights[0] * rates[0]
    for weight, period_rates in zip(blend.weights[1:], rates[1:], strict=True):
        mean += weight * period_rates
    return mean


def blend_death_rates(blend: Blend, rates: list[Floats]) -> Floats:
    """Return the weighted mean of death `rates`: arrays of one shape, one for each period.

    Across a gap the mean is geometric wherever both rates are above zero, so that mortality changes
    by a constant factor each year. Otherwise it is arithmetic.
    """
    arithmetic = blend_linear(blend, rates)
    if blend.origin != "interpolated":
        return arithmetic
    earlier, later = rates
    earlier_weight, later_weight = blend.weights
    geometric = earlier**earlier_weight * later**later_weight
    return np.where((earlier > 0) & (later > 0), geometric, arithmetic)
