"""A system of regions, and its block matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.demography.matrices.graph import Matrix
from cohortflow.demography.projection.multistate import block_matrix
from cohortflow.sources.meaning.words import some
from cohortflow.stages.multistate.transfers import Moves
from cohortflow.stages.shared.matrix_classes import (
    Vectors,
    class_layout,
    on_common_classes,
    vectors,
)
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.batches import batches
from cohortflow.tables.wide import long_table


@dataclass(frozen=True)
class System:
    name: str
    regions: list[str]
    step: int
    leslie: pd.DataFrame
    moves: pd.DataFrame
    born_into: int | None

    @classmethod
    def of(cls, moves: pd.DataFrame, leslie: pd.DataFrame, born_into: str | None) -> "System":
        """From the moves of one system, and any matrices."""
        regions = sorted({*moves["location"].unique(), *moves["destination"].unique()})
        own = leslie[leslie["location"].isin(regions)]
        if lacking := sorted(set(regions) - set(own["location"].unique())):
            raise CannotProject(
                f"The moves name {some(pd.Series(lacking))}, for which there is no matrix. Give "
                "rates under the same name, or drop those moves with `exclude`."
            )
        if own["step"].nunique() > 1:
            raise CannotProject(
                f"The regions have different steps: {some(own['step'])}. Set `leslie.step`."
            )
        if born_into is not None and born_into not in regions:
            raise CannotProject(
                f"`multistate.born_into` is {born_into}, "
                f"and the states are {some(pd.Series(regions))}."
            )
        cradle = None if born_into is None else regions.index(born_into)
        return cls(moves["system"].iloc[0], regions, int(own["step"].iloc[0]), own, moves, cradle)

    def years(self) -> list[int]:
        """Those in which every region has a matrix."""
        counts = self.leslie.loc[self.leslie["age"] == 0, "year"].value_counts()
        return sorted(counts.index[counts == len(self.regions)])

    def in_year(self, year: int) -> Vectors:
        """The regions' own matrices, [region, class]."""
        rows = self.leslie[self.leslie["year"] == year]
        found = list(batches(rows, ["location"], ["age", "age_width"]))
        return self.stacked([(own.heads["location"], vectors(own)) for own in found])

    def stacked(self, parts: list[tuple[pd.Series, Vectors]]) -> Vectors:
        """Some regions' matrices each, [region, ..., class], as those of all in order."""
        order = np.argsort(
            pd.Index(self.regions).get_indexer(pd.Index(pd.concat(n for n, _ in parts)))
        )
        fertility, survival = zip(*on_common_classes([own for _, own in parts]), strict=True)
        return np.concatenate(fertility)[order], np.concatenate(survival)[order]

    def moves_for(self, matrices: Vectors) -> Moves:
        return Moves.of(self.moves, self.regions, self.step, matrices[0].shape[-1])

    def matrix(self, year: int) -> tuple[Matrix, pd.DataFrame]:
        """The year's block matrix, and its states."""
        matrices = self.in_year(year)
        transfers = self.moves_for(matrices).in_step(year)
        return block_matrix(*matrices, transfers, self.born_into), self.states(matrices)

    def states(self, matrices: Vectors) -> pd.DataFrame:
        """The `location`, `age` and `age_width` of each."""
        regions = pd.DataFrame({"location": self.regions})
        return long_table(regions, class_layout(self.step, matrices[1]))
