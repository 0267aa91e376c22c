"""A system's moves as the transfers between its regions in any step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.projection.multistate import Transfers
from cohortflow.demography.projection.rate_path import blend_for, blend_linear
from cohortflow.stages.shared.moves import age_bounds


@dataclass(frozen=True)
class Moves:
    """One system's moves, on the classes of its matrices."""

    years: Ints
    lengths: Ints
    values: list[Floats]
    """For each year, [class, destination, origin]."""
    are_rates: bool
    step: int

    @classmethod
    def of(cls, rows: pd.DataFrame, regions: list[str], step: int, size: int) -> "Moves":
        """A class gets the mean over its ages. An open one counts as one step wide."""
        are_rates, lower = bool(rows["rate"].notna().any()), step * np.arange(size)[:, None]
        periods, values = rows.groupby("year")["period"].first(), []
        for _, own in rows.groupby("year"):
            starts, ends = age_bounds(own)
            weights = (np.minimum(ends, lower + step) - np.maximum(starts, lower)).clip(
                min=0
            ) / step
            to, origin = (
                pd.Index(regions).get_indexer(pd.Index(own[end]))
                for end in ("destination", "location")
            )
            moved = own["rate" if are_rates else "probability"].to_numpy() * (to != origin)
            values.append(np.zeros((size, len(regions), len(regions))))
            for flows, weight in zip(values[-1], weights, strict=True):
                np.add.at(flows.reshape(-1), to * len(regions) + origin, weight * moved)
        return cls(periods.index.to_numpy(), periods.to_numpy(), values, are_rates, step)

    def in_step(self, year: int) -> Transfers:
        blend = blend_for(self.years, self.lengths, year, self.step)
        moves = blend_linear(blend, [self.values[period] for period in blend.periods])
        if self.are_rates:
            return Transfers.from_rates(moves, self.step)
        return Transfers.from_probabilities(moves)
