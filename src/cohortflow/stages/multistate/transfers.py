"""Turning a system's table of moves into the transfers between its regions in any step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.projection.multistate import Transfers
from cohortflow.demography.projection.rate_path import blend_for, blend_linear
from cohortflow.stages.shared.moves import age_bounds


@dataclass(frozen=True)
class Moves:
    """One system's moves in each supplied period, on the age classes of its Leslie matrices."""

    years: Ints
    """The first year of each period, in order."""
    period_lengths: Ints
    """The length of each period, in years."""
    by_period: list[Floats]
    """The moves of each period, [class, destination, origin]."""
    are_rates: bool
    """Whether the moves are rates per person-year, rather than probabilities per step."""
    step: int

    @classmethod
    def of(cls, rows: pd.DataFrame, regions: list[str], step: int, size: int) -> "Moves":
        """Return one system's `rows` of the `moves` table on `size` classes of `step` years.

        A class gets the mean of the moves over its ages. An open class counts as one step wide.
        """
        are_rates = bool(rows["rate"].notna().any())
        column = "rate" if are_rates else "probability"
        lengths = rows.groupby("year")["period"].first()
        by_period = [
            _on_classes(period, column, regions, step, size) for _, period in rows.groupby("year")
        ]
        return cls(lengths.index.to_numpy(), lengths.to_numpy(), by_period, are_rates, step)

    def in_step(self, year: int) -> Transfers:
        """Return the transfers of the step that starts in `year`, blending the supplied periods."""
        blend = blend_for(self.years, self.period_lengths, year, self.step)
        moves = blend_linear(blend, [self.by_period[period] for period in blend.periods])
        if self.are_rates:
            return Transfers.from_rates(moves, self.step)
        return Transfers.from_probabilities(moves)


def _on_classes(
    rows: pd.DataFrame, column: str, regions: list[str], step: int, size: int
) -> Floats:
    """Return one period's moves as [class, destination, origin], with a zero diagonal."""
    class_starts = step * np.arange(size)[:, None]
    starts, ends = age_bounds(rows)
    overlap = np.minimum(ends, class_starts + step) - np.maximum(starts, class_starts)
    weights = overlap.clip(min=0) / step  # [class, row]

    index = pd.Index(regions)
    destinations = index.get_indexer(pd.Index(rows["destination"]))
    origins = index.get_indexer(pd.Index(rows["location"]))
    values = rows[column].to_numpy() * (destinations != origins)
    flat_cells = destinations * len(regions) + origins
    moves = np.zeros((size, len(regions), len(regions)))
    for class_moves, class_weights in zip(moves, weights, strict=True):
        np.add.at(class_moves.reshape(-1), flat_cells, class_weights * values)
    return moves
