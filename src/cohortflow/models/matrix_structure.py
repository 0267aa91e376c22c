"""The results of a `PopulationMatrix` that follow from which of its entries are positive.

The matrix is read as a directed graph, with an edge from a column's state to a row's state wherever
the entry is positive. Sources: Sykes (1969), "On discrete stable population theory", Biometrics 25,
285-293; Keyfitz (1974), "A general condition for stability in demographic processes".
"""

from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cohortflow.demography.matrices import evidence, graph
from cohortflow.demography.matrices.spectrum import Spectrum
from cohortflow.errors import InputError
from cohortflow.models.nullable import NullableResults, Undefined, nullable
from cohortflow.report import graph as drawing

_MAX_DRAWN_STATES = 200


class MatrixStructure(NullableResults):
    """The communication classes, periods and primitivity of a matrix, and drawings of its graph."""

    states: list[Hashable]
    """The names of the states, or numbers from 1."""
    _spectrum: Spectrum
    _has_rates = True
    """Whether the entries are rates, to be written on a drawing's edges, or only mark links."""

    @nullable
    def entries(self) -> pd.DataFrame:
        """The matrix as a table, with origins in the columns and destinations in the rows."""
        self._require_dense()
        return self._state_table(self._spectrum.matrix.toarray())

    @cached_property
    def classes(self) -> list[list[Hashable]]:
        """The communication classes: the groups of states that can all reach one another.

        They are ordered so that people pass only from an earlier class to a later one.
        """
        bounds = self._spectrum.classes.bounds.tolist()
        return [self.order[start:end] for start, end in pairwise(bounds)]

    @cached_property
    def order(self) -> list[Hashable]:
        """The states, in the order that makes the matrix block lower triangular."""
        return self._states_at(self._spectrum.classes.order)

    @property
    def closed(self) -> list[bool]:
        """For each of `classes`, whether it leads to no other class. The rest are transient."""
        return list(map(bool, self._spectrum.classes.closed))

    @property
    def periods(self) -> list[int | None]:
        """For each of `classes`, the greatest common divisor of the lengths of its cycles.

        A class with no cycle has None.
        """
        return [period or None for period in self._spectrum.classes.periods.tolist()]

    @cached_property
    def subclasses(self) -> list[list[list[Hashable]]]:
        """For each of `classes`, the groups of states that people pass through in turn.

        A class has as many cyclic subclasses as its period, and people move on by one per step.
        """
        classes = self._spectrum.classes
        subclasses: list[list[list[Hashable]]] = [
            [[] for _ in range(period)] for period in classes.periods.tolist()
        ]
        for state, class_number, subclass_number in zip(
            self.states, classes.of_state.tolist(), classes.subclass.tolist(), strict=True
        ):
            if subclasses[class_number]:
                subclasses[class_number][subclass_number].append(state)
        return subclasses

    @nullable
    def reachability(self) -> pd.DataFrame:
        """A table of whether the column's state leads to the row's state, in zero or more steps."""
        self._require_dense()
        return self._state_table(graph.reachability(self._spectrum.matrix))

    @property
    def irreducible(self) -> bool:
        """Whether every state can reach every other state."""
        return len(self._spectrum.classes) == 1

    @property
    def primitive(self) -> bool:
        """Whether some power of the matrix is positive in every entry.

        Under a primitive matrix, every starting population converges to one stable distribution.
        """
        return self._spectrum.classes.is_primitive

    @nullable
    def imprimitivity_index(self) -> int:
        """The period of an irreducible matrix, which is 1 if the matrix is primitive."""
        if not self.irreducible:
            raise Undefined("Only an irreducible matrix has one. Each class has its own period.")
        period = self.periods[0]
        if not period:
            raise Undefined("The matrix has no cycle.")
        return period

    @nullable
    def exponent(self) -> int:
        """The lowest power of a primitive matrix at which every entry is positive."""
        if not self.primitive:
            raise Undefined("The matrix is not primitive, so no power of it is positive.")
        self._require_dense()
        return graph.exponent(self._spectrum.matrix.toarray() > 0)

    @property
    def wielandt_bound(self) -> int:
        """Wielandt's upper bound on the `exponent` of a matrix of n states: (n − 1)² + 1."""
        return graph.wielandt_bound(self._size)

    @cached_property
    def evidence(self) -> dict[str, Any]:
        """Facts about the graph with which a person can check `irreducible` and `primitive`.

        An irreducible matrix has `cycles`, whose lengths have the period as their greatest common
        divisor. If the period is above 1, it also has `cyclic_partition`, the cyclic subclasses.

        A reducible matrix has `unreachable`, a pair of states of which the first cannot reach the
        second, and `mutual`, which says whether the second cannot reach the first either.
        """
        if not self.irreducible:
            origin, destination, is_mutual = evidence.unreachable(self._spectrum.classes)
            return {"unreachable": self._states_at([origin, destination]), "mutual": is_mutual}
        facts: dict[str, Any] = {"cycles": self.cycles(0)}
        if self.periods[0] not in (None, 1):
            facts["cyclic_partition"] = self.subclasses[0]
        return facts

    def cycles(self, position: int) -> list[list[Hashable]]:
        """Return a few cycles of states that prove the period of `classes[position]`.

        The greatest common divisor of their lengths is the period.
        """
        # Indexing a range resolves a negative position, and refuses one that is out of bounds.
        position = range(len(self.classes))[position]
        members = self.classes[position]
        cycles = evidence.cycles(self._spectrum.block(position))
        return [[members[member] for member in cycle] for cycle in cycles]

    def to_dot(self) -> str:
        """Return the matrix's graph in DOT, the language of Graphviz."""
        return drawing.dot(self._graph())

    def to_svg(self) -> str:
        """Return the matrix's graph as SVG text, with each class of several states shaded.

        A matrix of more than 200 states is refused: draw its `image`, or use `to_dot`.
        """
        if self._size > _MAX_DRAWN_STATES:
            raise InputError(
                f"A picture has up to {_MAX_DRAWN_STATES} states, and there are {self._size:,}. "
                "Draw the image, or write DOT."
            )
        return drawing.svg(self._graph())

    def _graph(self) -> drawing.Graph:
        matrix = self._spectrum.matrix
        classes = self._spectrum.classes
        destinations, origins = graph.edges(matrix)
        rates = matrix.data.tolist() if self._has_rates else [None] * matrix.nnz
        return drawing.Graph(
            names=list(map(str, self.states)),
            classes=[members.tolist() for members in np.split(classes.order, classes.bounds[1:-1])],
            edges=sorted(zip(origins.tolist(), destinations.tolist(), rates, strict=True)),
        )

    def _states_at(self, positions: Iterable[int]) -> list[Hashable]:
        return [self.states[position] for position in positions]

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.states, tupleize_cols=False)

    def _state_table(self, values: np.ndarray[Any, Any]) -> pd.DataFrame:
        """Return `values` [state, state] as a table labelled by the states."""
        return pd.DataFrame(values, index=self._index, columns=self._index)
