"""A system of regions that moves join together, and its block matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.demography.matrices.graph import Matrix
from cohortflow.demography.projection.multistate import block_matrix
from cohortflow.sources.meaning.words import list_labels
from cohortflow.stages.multistate.transfers import Moves
from cohortflow.stages.shared.matrix_classes import LeslieVectors, class_layout, on_common_classes
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.batches import batches
from cohortflow.tables.wide import long_table


@dataclass(frozen=True)
class System:
    """Regions with a Leslie matrix each, and the moves of women between them.

    A state is one age class of one region. States are ordered by region, and then by age.
    """

    name: str
    regions: list[str]
    """The location codes of the regions, sorted."""
    step: int
    """The step that all the regions' matrices share, in years."""
    leslie: pd.DataFrame
    """The regions' rows of the `leslie` table."""
    moves: pd.DataFrame
    """The system's rows of the `moves` table."""
    born_into: int | None
    """The position of the region in which every child starts, or None for the mother's region."""

    @classmethod
    def of(cls, moves: pd.DataFrame, leslie: pd.DataFrame, born_into: str | None) -> "System":
        """Return the system of the regions that `moves` names. `leslie` may hold other locations.

        Raises `CannotProject` if a region has no matrix, if the regions' steps differ, or if
        `born_into` is not one of the regions.
        """
        regions = sorted({*moves["location"].unique(), *moves["destination"].unique()})
        matrices = leslie[leslie["location"].isin(regions)]
        if missing := sorted(set(regions) - set(matrices["location"].unique())):
            raise CannotProject(
                f"The moves name {list_labels(pd.Series(missing))}, for which there is no "
                "matrix. Give rates under the same name, or drop those moves with `exclude`."
            )
        if matrices["step"].nunique() > 1:
            raise CannotProject(
                f"The regions have different steps: {list_labels(matrices['step'])}. "
                "Set `leslie.step`."
            )
        if born_into is not None and born_into not in regions:
            raise CannotProject(
                f"`multistate.born_into` is {born_into}, "
                f"and the states are {list_labels(pd.Series(regions))}."
            )
        return cls(
            name=moves["system"].iloc[0],
            regions=regions,
            step=int(matrices["step"].iloc[0]),
            leslie=matrices,
            moves=moves,
            born_into=None if born_into is None else regions.index(born_into),
        )

    def years(self) -> list[int]:
        """Return the years in which every region has a matrix, in order."""
        counts = self.leslie.loc[self.leslie["age"] == 0, "year"].value_counts()
        return sorted(counts.index[counts == len(self.regions)])

    def matrix(self, year: int) -> tuple[Matrix, pd.DataFrame]:
        """Return the sparse block matrix [to, from] of the step from `year`, and its states."""
        by_layout = batches(
            self.leslie[self.leslie["year"] == year], ["location"], ["age", "age_width"]
        )
        matrices = self.in_region_order(
            [(batch.heads["location"], LeslieVectors.of(batch)) for batch in by_layout]
        )
        transfers = self.moves_on_classes(matrices).in_step(year)
        return block_matrix(*matrices, transfers, self.born_into), self.states(matrices)

    def in_region_order(self, parts: list[tuple[pd.Series, LeslieVectors]]) -> LeslieVectors:
        """Return all the regions' matrices, [region, ..., class], in order and on common classes.

        Each of the `parts` has the location codes of some regions, and those regions' matrices.
        """
        codes = pd.Index(pd.concat(locations for locations, _ in parts))
        order = np.argsort(pd.Index(self.regions).get_indexer(codes))
        resized = on_common_classes([matrices for _, matrices in parts])
        fertility = np.concatenate([matrices.fertility for matrices in resized])
        survival = np.concatenate([matrices.survival for matrices in resized])
        return LeslieVectors(fertility, survival).select(order)

    def moves_on_classes(self, matrices: LeslieVectors) -> Moves:
        """Return the system's moves, averaged over each age class of `matrices`."""
        return Moves.of(self.moves, self.regions, self.step, matrices.fertility.shape[-1])

    def states(self, matrices: LeslieVectors) -> pd.DataFrame:
        """Return the `location`, `age` and `age_width` of each state, on `matrices`' classes."""
        regions = pd.DataFrame({"location": self.regions})
        return long_table(regions, class_layout(self.step, matrices.survival))
