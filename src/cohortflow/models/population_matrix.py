"""Any non-negative matrix that a user brings, and the ways to make one."""

import os
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, reduce
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from cohortflow.config.limits import Limits
from cohortflow.config.problems import checked
from cohortflow.config.source import Storage
from cohortflow.demography.leslie.matrix import dense
from cohortflow.demography.matrices.graph import Matrix, edges
from cohortflow.demography.matrices.spectrum import Spectrum
from cohortflow.errors import InputError
from cohortflow.models.future import Future
from cohortflow.models.matrix_growth import MatrixGrowth
from cohortflow.sources.matrices.cells import refuse_faulty
from cohortflow.sources.matrices.entries import Entries, edge_header, entries_of, only_sheet
from cohortflow.sources.matrices.square import aligned
from cohortflow.sources.storage.frames import frame_sheet

_NAMES_IN_A_CLASS = 4


class PopulationMatrix(MatrixGrowth):
    """The structure and the stable state of a square matrix with no negative entry.

    A column is an origin, and a row a destination. A property that the matrix does not have, or
    that would cost too much, is None, and `why_null` gives the reason.
    """

    remarks: Sequence[str] = ()
    """What was left out of its file, such as a title, or is in doubt."""

    def __init__(
        self,
        entries: ArrayLike | pd.DataFrame | sparse.sparray | sparse.spmatrix,
        states: Sequence[Hashable] | None = None,
        *,
        origins_in_rows: bool = False,
        limits: Mapping[str, int] | None = None,
    ) -> None:
        """From an array, a sparse array, or a DataFrame: square, or with `from, to, rate`."""
        names = None
        if isinstance(entries, pd.DataFrame):
            entries, names = _from_frame(entries, origins_in_rows)
        matrix = _square(entries)
        self._size = matrix.shape[0]
        self._dense_states = checked(Limits, dict(limits or {}), "call").dense_states
        if states is not None and len(states) != self._size:
            raise InputError(f"There are {len(states)} names for {self._size} states.")
        given = names if states is None else list(states)
        self.states = aligned(None, given, self._size, "The matrix")[0]
        rows, columns = edges(matrix)
        refuse_faulty(
            matrix.data, lambda at: f"The cell in row {rows[at] + 1}, column {columns[at] + 1}"
        )
        matrix.eliminate_zeros()
        self._spectrum = Spectrum.of(sparse.csr_array(matrix.T) if origins_in_rows else matrix)

    @classmethod
    def read(
        cls,
        file: str | os.PathLike[str],
        *,
        origins_in_rows: bool = False,
        limits: Mapping[str, int] | None = None,
        **storage: object,
    ) -> Self:
        """From a square table or an edge list. Other keywords are as `sheet` or `decimal`."""
        how = checked(Storage, storage, "the settings")
        sheet = only_sheet(Path(file), how, checked(Limits, dict(limits or {}), "`limits`"))
        found = entries_of(sheet, how, origins_in_rows=origins_in_rows)
        matrix = cls(_sparse(found), found.states, limits=limits)
        matrix.remarks = found.remarks
        return matrix

    @classmethod
    def from_leslie(
        cls,
        leslie: pd.DataFrame,
        moves: pd.DataFrame | None = None,
        *,
        born_into: str | None = None,
    ) -> Self:
        """One matrix of a `leslie` table, whose states are its ages.

        With `moves`, the block matrix of several regions in one year, with states (region, age).
        """
        # Imported late, since a matrix from a file needs no validation of tables.
        from cohortflow.api.handed_back import checked_leslie
        from cohortflow.api.multistate import block_matrix

        if moves is not None:
            return cls(*block_matrix(leslie, moves, born_into))
        own = checked_leslie(leslie, just_one=True)
        return cls(
            dense(own["fertility"].to_numpy(), own["survival"].to_numpy()), own["age"].tolist()
        )

    @cached_property
    def image(self) -> "PopulationMatrix":
        """The condensed matrix: a state for each class, and 1 where one leads on to another."""
        count, (origins, destinations) = len(self.classes), self._spectrum.classes.links.T
        names = [
            f"{number}: {', '.join(map(str, own[:_NAMES_IN_A_CLASS]))}"
            + ", …" * (len(own) > _NAMES_IN_A_CLASS)
            for number, own in enumerate(self.classes, start=1)
        ]
        links = sparse.csr_array((np.ones(len(origins)), (destinations, origins)), (count, count))
        image = self._like(links, names)
        image._has_rates = False
        return image

    def intersection(self, *others: "PopulationMatrix") -> "PopulationMatrix":
        """The least of each entry over these matrices, which is positive only if all are."""
        matrices = map(self._alike, others)
        return self._like(
            reduce(lambda a, b: a.minimum(b), matrices, self._spectrum.matrix), self.states
        )

    def __matmul__(self, earlier: "PopulationMatrix") -> "PopulationMatrix":
        """A step of `earlier`, and then one of this."""
        return self._like(self._spectrum.matrix @ self._alike(earlier), self.states)

    def starting_from(self, start: ArrayLike | pd.Series | Mapping[Any, float]) -> Future:
        """From numbers in the order of the states, or by their names, where the rest are 0."""
        try:
            if isinstance(start, pd.Series | Mapping):
                vector = self._by_name(pd.Series(start).astype("float64"))
            else:
                vector = np.array(start, dtype=np.float64)
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError("The start should be numbers.") from None
        if vector.shape not in ((self._size,), (self._size, 1)):
            raise InputError(f"The start has {vector.size} numbers, for {self._size} states.")
        vector = vector.ravel()
        refuse_faulty(vector, lambda at: f"The start of the state {self.states[at]}")
        if not vector.any():
            raise InputError("The start has nobody in it.")
        return Future(self, vector)

    def __repr__(self) -> str:
        count = len(self._spectrum.classes)
        return f"<PopulationMatrix of {self._size:,} states in {count:,} class{'es' * (count > 1)}>"

    def _by_name(self, start: pd.Series) -> "np.ndarray[Any, np.dtype[np.float64]]":
        position = {str(state): at for at, state in enumerate(self.states)}
        vector, seen = np.zeros(self._size), set()
        for name, number in zip(map(str, start.index), start.tolist(), strict=True):
            if name not in position or name in seen:
                problem = " twice" if name in seen else ", which is no state of the matrix"
                raise InputError(f"The start names {name}{problem}.")
            vector[position[name]] = number
            seen.add(name)
        return vector

    def _like(self, entries: Matrix, states: Sequence[Hashable]) -> "PopulationMatrix":
        return PopulationMatrix(entries, states, limits={"dense_states": self._dense_states})

    def _alike(self, other: "PopulationMatrix") -> Matrix:
        if other.states != self.states:
            raise InputError("The matrices should have the same states, in the same order.")
        return other._spectrum.matrix


def _sparse(found: Entries) -> Matrix:
    places = (found.destinations, found.origins)
    return sparse.csr_array((found.values, places), shape=(len(found.states),) * 2)


def _from_frame(frame: pd.DataFrame, origins_in_rows: bool) -> tuple[Any, list[Hashable] | None]:
    if edge_header(sheet := frame_sheet(frame, "The edges", {})):
        found = entries_of(sheet, Storage(), origins_in_rows=origins_in_rows)
        return _sparse(found), found.states
    if frame.shape[0] != frame.shape[1]:
        return frame.to_numpy(), None
    rows, columns = (None if isinstance(own, pd.RangeIndex) else own.tolist() for own in frame.axes)
    states, order = aligned(rows, columns, len(frame), "The matrix")
    return frame.to_numpy(na_value=np.nan)[order], states


def _square(entries: Any) -> Matrix:
    try:
        given: Any = entries if sparse.issparse(entries) else np.asarray(entries)
        if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.shape[0]:
            raise InputError(f"The matrix has the shape {given.shape}. It should be square.")
        if np.iscomplexobj(given):
            raise TypeError
        matrix = sparse.csr_array(given.astype(np.float64))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("The matrix should be real numbers, in rows of one length.") from None
    matrix.sum_duplicates()
    return matrix
