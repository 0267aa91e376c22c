"""What a `PopulationMatrix` knows from its zero pattern alone."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cohortflow.demography.matrices import evidence, graph
from cohortflow.demography.matrices.spectrum import Spectrum
from cohortflow.errors import InputError
from cohortflow.models.nullable import Explained, Undefined, nullable
from cohortflow.report import graph as drawing

_MOST_DRAWN = 200


class MatrixStructure(Explained):
    states: list[Hashable]
    """Their names, or numbers from 1."""
    _spectrum: Spectrum
    _has_rates = True

    @nullable
    def entries(self) -> pd.DataFrame:
        """A column is an origin, and a row a destination."""
        self._need_dense()
        return self._table(self._spectrum.matrix.toarray())

    @cached_property
    def classes(self) -> list[list[Hashable]]:
        """The communication classes, in an order in which people pass only to later ones."""
        order, bounds = self.order, self._spectrum.classes.bounds.tolist()
        return [order[start:end] for start, end in pairwise(bounds)]

    @cached_property
    def order(self) -> list[Hashable]:
        """The states in the order that makes the matrix block lower triangular."""
        return self._named(self._spectrum.classes.order)

    @property
    def closed(self) -> list[bool]:
        """For each class, whether it leads to no other. If it does, it is transient."""
        return list(map(bool, self._spectrum.classes.closed))

    @property
    def periods(self) -> list[int | None]:
        """For each class, the GCD of its cycles' lengths. None if it has no cycle."""
        return [period or None for period in self._spectrum.classes.periods.tolist()]

    @cached_property
    def subclasses(self) -> list[list[list[Hashable]]]:
        """For each class, the groups of states that people pass through in turn, one a step."""
        own = self._spectrum.classes
        found: list[list[list[Hashable]]] = [[[] for _ in range(p)] for p in own.periods.tolist()]
        for state, number, turn in zip(
            self.states, own.of_state.tolist(), own.subclass.tolist(), strict=True
        ):
            if found[number]:
                found[number][turn].append(state)
        return found

    @nullable
    def reachability(self) -> pd.DataFrame:
        """Whether the column's state leads to the row's, in any number of steps or none."""
        self._need_dense()
        return self._table(graph.reachability(self._spectrum.matrix))

    @property
    def irreducible(self) -> bool:
        return len(self._spectrum.classes) == 1

    @property
    def primitive(self) -> bool:
        return self._spectrum.classes.is_primitive

    @nullable
    def imprimitivity_index(self) -> int:
        if not self.irreducible:
            raise Undefined("Only an irreducible matrix has one. Each class has its own period.")
        if not (period := self.periods[0]):
            raise Undefined("The matrix has no cycle.")
        return period

    @nullable
    def exponent(self) -> int:
        """The least power at which every entry is positive."""
        if not self.primitive:
            raise Undefined("The matrix is not primitive, so no power of it is positive.")
        self._need_dense()
        return graph.exponent(self._spectrum.matrix.toarray() > 0)

    @property
    def wielandt_bound(self) -> int:
        """(n − 1)² + 1, which no primitive matrix's exponent passes."""
        return graph.wielandt_bound(self._size)

    @cached_property
    def evidence(self) -> dict[str, Any]:
        """What a person can check the verdict by.

        `cycles`, whose lengths have the period as their GCD, and the `cyclic_partition` if that is
        above 1; or `unreachable`, a state and one that it cannot reach, and if that is `mutual`.
        """
        if not self.irreducible:
            *pair, mutual = evidence.unreachable(self._spectrum.classes)
            return {"unreachable": self._named(pair), "mutual": mutual}
        found: dict[str, Any] = {"cycles": self.cycles(0)}
        return found | (
            {"cyclic_partition": self.subclasses[0]} if self.periods[0] not in (None, 1) else {}
        )

    def cycles(self, position: int) -> list[list[Hashable]]:
        """A few cycles in `classes[position]`, whose lengths have its period as their GCD."""
        position = range(len(self.classes))[position]
        found = evidence.cycles(self._spectrum.block(position))
        return [[self.classes[position][at] for at in cycle] for cycle in found]

    def to_dot(self) -> str:
        """The graph in Graphviz's language."""
        return drawing.dot(self._graph())

    def to_svg(self) -> str:
        """The graph as a picture, with each class of several states shaded."""
        if self._size > _MOST_DRAWN:
            raise InputError(
                f"A picture has up to {_MOST_DRAWN} states, and there are {self._size:,}. "
                "Draw the image, or write DOT."
            )
        return drawing.svg(self._graph())

    def _graph(self) -> drawing.Graph:
        matrix, classes = self._spectrum.matrix, self._spectrum.classes
        destinations, origins = graph.edges(matrix)
        rates = matrix.data.tolist() if self._has_rates else [None] * matrix.nnz
        return drawing.Graph(
            list(map(str, self.states)),
            [own.tolist() for own in np.split(classes.order, classes.bounds[1:-1])],
            sorted(zip(origins.tolist(), destinations.tolist(), rates, strict=True)),
        )

    def _named(self, positions: Iterable[int]) -> list[Hashable]:
        return [self.states[at] for at in positions]

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.states, tupleize_cols=False)

    def _table(self, values: np.ndarray[Any, Any]) -> pd.DataFrame:
        return pd.DataFrame(values, self._index, self._index)
