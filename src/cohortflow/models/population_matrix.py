"""`PopulationMatrix`: building one from an array, a file or a Leslie table, and combining several.

Its results are inherited from `MatrixStructure` and `MatrixGrowth`.
"""

import os
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from cohortflow.config.limits import Limits
from cohortflow.config.problems import checked
from cohortflow.config.source import Storage
from cohortflow.demography.arrays import Floats
from cohortflow.demography.leslie.matrix import dense
from cohortflow.demography.matrices.graph import Matrix, edges
from cohortflow.demography.matrices.spectrum import Spectrum
from cohortflow.errors import InputError
from cohortflow.models.future import Future
from cohortflow.models.matrix_growth import MatrixGrowth
from cohortflow.sources.matrices.cells import refuse_faulty
from cohortflow.sources.matrices.entries import Entries, edge_header, only_sheet, read_entries
from cohortflow.sources.matrices.square import align_states
from cohortflow.sources.storage.frames import frame_sheet

_MAX_STATES_IN_CLASS_LABEL = 4


class PopulationMatrix(MatrixGrowth):
    """The structure, growth and stable state of any square matrix with no negative entry.

    The matrix A projects a population by one step: x(t + 1) = A x(t). So a column is the state that
    people come from, and a row is the state that they go to. States can be ages, stages or regions.

        >>> beetles = PopulationMatrix(
        ...     [[0, 0, 6], [1 / 2, 0, 0], [0, 1 / 3, 0]], ["egg", "larva", "adult"]
        ... )
        >>> beetles.primitive, beetles.imprimitivity_index
        (False, 3)

    Start with `verdict`, which describes the long run in words. The other results cover:

    - structure: `irreducible`, `primitive`, `classes`, `periods` and `evidence`;
    - the long run: `growth_factor`, `stable_distribution`, `reproductive_value` and `limit`;
    - perturbation: `sensitivities` and `elasticities`;
    - one starting population: `starting_from`, which returns a `Future`.

    A property is None if it does not exist for this matrix or would cost too much to compute, and
    `why_null(name)` then gives the reason.
    """

    remarks: Sequence[str] = ()
    """Notes from reading the matrix's file: what was skipped, such as a title, or is in doubt."""

    def __init__(
        self,
        entries: ArrayLike | pd.DataFrame | sparse.sparray | sparse.spmatrix,
        states: Sequence[Hashable] | None = None,
        *,
        origins_in_rows: bool = False,
        limits: Mapping[str, int] | None = None,
    ) -> None:
        """Build the matrix from an array, a SciPy sparse array or a DataFrame.

        A DataFrame is either square, or a list of edges with the columns `from`, `to` and `rate`.
        `states` names the states. By default they take the DataFrame's labels, or numbers from 1.
        Set `origins_in_rows` for a transposed table, as Markov chains are usually written.
        `limits={"dense_states": n}` allows the results that need a dense matrix up to n states.
        """
        names = None
        if isinstance(entries, pd.DataFrame):
            entries, names = _entries_and_states(entries, origins_in_rows)
        matrix = _as_square_sparse(entries)
        self._size = matrix.shape[0]
        self._dense_states = checked(Limits, dict(limits or {}), "call").dense_states
        if states is not None:
            if len(states) != self._size:
                raise InputError(f"There are {len(states)} names for {self._size} states.")
            names = list(states)
        self.states, _ = align_states(None, names, self._size, "The matrix")
        rows, columns = edges(matrix)
        refuse_faulty(
            matrix.data,
            lambda entry: f"The cell in row {rows[entry] + 1}, column {columns[entry] + 1}",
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
        """Read a matrix from a file that holds a square table or a list of edges.

        Further keywords say how the file is stored: `sheet`, `member`, `encoding`, `separator`,
        `decimal` and `header_rows`. The result's `remarks` list whatever was skipped.
        """
        settings = checked(Storage, storage, "the settings")
        sheet = only_sheet(Path(file), settings, checked(Limits, dict(limits or {}), "`limits`"))
        entries = read_entries(sheet, settings, origins_in_rows=origins_in_rows)
        matrix = cls(_sparse_from_edges(entries), entries.states, limits=limits)
        matrix.remarks = entries.remarks
        return matrix

    @classmethod
    def from_leslie(
        cls,
        leslie: pd.DataFrame,
        moves: pd.DataFrame | None = None,
        *,
        born_into: str | None = None,
    ) -> Self:
        """Build the matrix from the rows of a `leslie` table for one location and year.

        The states are the ages. With `moves`, `leslie` holds several regions in one year, and the
        result is their multistate block matrix, whose states are (region, age). `born_into` then
        names the region that all newborns enter, in place of their mother's.
        """
        # Imported late, since a matrix from a file needs no validation of tables.
        from cohortflow.api.handed_back import checked_leslie
        from cohortflow.api.multistate import block_matrix

        if moves is not None:
            return cls(*block_matrix(leslie, moves, born_into))
        rows = checked_leslie(leslie, just_one=True)
        entries = dense(rows["fertility"].to_numpy(), rows["survival"].to_numpy())
        return cls(entries, rows["age"].tolist())

    @cached_property
    def image(self) -> "PopulationMatrix":
        """The condensation of the matrix, which has one state for each communication class.

        An entry is 1 where the column's class leads directly to the row's class.
        """
        count = len(self.classes)
        origins, destinations = self._spectrum.classes.links.T
        labels = [
            _class_label(number, members) for number, members in enumerate(self.classes, start=1)
        ]
        links = sparse.csr_array((np.ones(len(origins)), (destinations, origins)), (count, count))
        image = self._with_same_limits(links, labels)
        image._has_rates = False
        return image

    def intersection(self, *others: "PopulationMatrix") -> "PopulationMatrix":
        """Return the entry-wise minimum of this matrix and `others`, which have the same states.

        An entry of the result is positive only if it is positive in every matrix.
        """
        minimum = self._spectrum.matrix
        for other in others:
            minimum = minimum.minimum(self._matching_entries(other))
        return self._with_same_limits(minimum, self.states)

    def __matmul__(self, earlier: "PopulationMatrix") -> "PopulationMatrix":
        """Return the matrix product: one step of `earlier`, followed by one step of this matrix."""
        product = self._spectrum.matrix @ self._matching_entries(earlier)
        return self._with_same_limits(product, self.states)

    def starting_from(self, start: ArrayLike | pd.Series | Mapping[Any, float]) -> Future:
        """Return the `Future` of a starting population under this matrix.

        `start` is a number for each state in order, or a mapping or Series from the names of states
        to numbers. A state that is not named starts empty.
        """
        try:
            if isinstance(start, pd.Series | Mapping):
                vector = self._in_state_order(pd.Series(start).astype("float64"))
            else:
                vector = np.array(start, dtype=np.float64)
        except InputError:
            # An InputError is a ValueError, whose message the next clause would replace.
            raise
        except (TypeError, ValueError):
            raise InputError("The start should be numbers.") from None
        if vector.shape not in ((self._size,), (self._size, 1)):
            raise InputError(f"The start has {vector.size} numbers, for {self._size} states.")
        vector = vector.ravel()
        refuse_faulty(vector, lambda position: f"The start of the state {self.states[position]}")
        if not vector.any():
            raise InputError("The start has nobody in it.")
        return Future(self, vector)

    def __repr__(self) -> str:
        count = len(self._spectrum.classes)
        noun = "classes" if count > 1 else "class"
        return f"<PopulationMatrix of {self._size:,} states in {count:,} {noun}>"

    def _in_state_order(self, start: pd.Series) -> Floats:
        """Return `start` as a vector over all states. Names are matched as text."""
        positions = {str(state): position for position, state in enumerate(self.states)}
        vector = np.zeros(self._size)
        seen = set()
        for name, number in zip(map(str, start.index), start.tolist(), strict=True):
            if name in seen:
                raise InputError(f"The start names {name} twice.")
            if name not in positions:
                raise InputError(f"The start names {name}, which is no state of the matrix.")
            vector[positions[name]] = number
            seen.add(name)
        return vector

    def _with_same_limits(self, entries: Matrix, states: Sequence[Hashable]) -> "PopulationMatrix":
        return PopulationMatrix(entries, states, limits={"dense_states": self._dense_states})

    def _matching_entries(self, other: "PopulationMatrix") -> Matrix:
        """Return the entries of `other`, which must have the same states as this matrix."""
        if other.states != self.states:
            raise InputError("The matrices should have the same states, in the same order.")
        return other._spectrum.matrix


def _class_label(number: int, members: list[Hashable]) -> str:
    label = f"{number}: {', '.join(map(str, members[:_MAX_STATES_IN_CLASS_LABEL]))}"
    if len(members) > _MAX_STATES_IN_CLASS_LABEL:
        label += ", …"
    return label


def _sparse_from_edges(entries: Entries) -> Matrix:
    size = len(entries.states)
    coordinates = (entries.destinations, entries.origins)
    return sparse.csr_array((entries.values, coordinates), shape=(size, size))


def _entries_and_states(
    frame: pd.DataFrame, origins_in_rows: bool
) -> tuple[Any, list[Hashable] | None]:
    """Return the entries of a square table or a list of edges, and any names of its states."""
    sheet = frame_sheet(frame, "The edges", {})
    if edge_header(sheet):
        entries = read_entries(sheet, Storage(), origins_in_rows=origins_in_rows)
        return _sparse_from_edges(entries), entries.states
    if frame.shape[0] != frame.shape[1]:
        # The caller refuses this, with the message for any matrix that is not square.
        return frame.to_numpy(), None
    states, row_order = align_states(
        _axis_names(frame.index), _axis_names(frame.columns), len(frame), "The matrix"
    )
    return frame.to_numpy(na_value=np.nan)[row_order], states


def _axis_names(axis: pd.Index) -> list[Any] | None:
    """Return the labels of an axis, or None if it has only the default numbering of pandas."""
    return None if isinstance(axis, pd.RangeIndex) else axis.tolist()


def _as_square_sparse(entries: Any) -> Matrix:
    """Return `entries` as a sparse array of floats. They must be real, and form a square."""
    try:
        array: Any = entries if sparse.issparse(entries) else np.asarray(entries)
        if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.shape[0]:
            raise InputError(f"The matrix has the shape {array.shape}. It should be square.")
        if np.iscomplexobj(array):
            raise TypeError
        matrix = sparse.csr_array(array.astype(np.float64))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("The matrix should be real numbers, in rows of one length.") from None
    matrix.sum_duplicates()
    return matrix
