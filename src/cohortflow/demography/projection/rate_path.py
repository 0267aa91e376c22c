"""Rates for each step of a projection, from the years for which they were supplied."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cohortflow.demography.arrays import Floats, Ints

Origin = Literal["supplied", "averaged", "interpolated", "held"]


@dataclass(frozen=True)
class Blend:
    """One step's rates, as a weighted mean of some supplied periods."""

    origin: Origin
    periods: tuple[int, ...]
    """Positions among the supplied periods."""
    weights: tuple[float, ...] = (1.0,)


def blend_for(years: Ints, lengths: Ints, start: int, step: int) -> Blend:
    """The blend for `step` years from `start`, out of periods that open in rising `years`."""
    overlap = np.minimum(years + lengths, start + step) - np.maximum(years, start)
    inside = np.flatnonzero(overlap > 0)
    if inside.size:
        weights = overlap[inside] / overlap[inside].sum()
        origin: Origin = "supplied" if inside.size == 1 else "averaged"
        return Blend(origin, tuple(inside.tolist()), tuple(weights.tolist()))
    after = int(np.searchsorted(years, start))
    if after in (0, len(years)):
        return Blend("held", (max(after - 1, 0),))
    # Measure from the last step that the earlier period supplies, to the first of the later.
    origin_year = years[after - 1] + max(lengths[after - 1] - step, 0)
    progress = float((start - origin_year) / (years[after] - origin_year))
    return Blend("interpolated", (after - 1, after), (1 - progress, progress))


def blend_linear(blend: Blend, rates: list[Floats]) -> Floats:
    """The weighted mean of `rates`, one array for each of the blend's periods."""
    total = blend.weights[0] * rates[0]
    for weight, rate in zip(blend.weights[1:], rates[1:], strict=True):
        total += weight * rate
    return total


def blend_death_rates(blend: Blend, rates: list[Floats]) -> Floats:
    """As `blend_linear`, but interpolated in logs wherever both ends are above zero."""
    linear = blend_linear(blend, rates)
    if blend.origin != "interpolated":
        return linear
    (before, after), (fading, rising) = rates, blend.weights
    return np.where((before > 0) & (after > 0), before**fading * after**rising, linear)
