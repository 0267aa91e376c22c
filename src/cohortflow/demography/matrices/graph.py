"""The graph of a non-negative matrix: its communication classes, their order and their periods.

A positive entry (i, j) is an edge from state j to state i. A communication class is a largest set
of states that all reach one another. A matrix is irreducible if it has one class, and primitive if
that class also has period 1.

Source: Keyfitz (1974), "A general condition for stability in demographic processes".
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cohortflow.demography.arrays import Bools, Floats, Ints

Matrix: TypeAlias = "sparse.csr_array[np.float64, tuple[int, int]]"
"""A sparse square matrix. It must store no zeros, since every stored entry counts as an edge."""


@dataclass(frozen=True)
class Classes:
    """The communication classes of a matrix.

    They are numbered in block-triangular order: people pass only from a class to a later one.
    """

    of_state: Ints
    """The class of each state, [state]."""
    periods: Ints
    """The GCD of the cycle lengths in each class, [class], or 0 for a lone state with no loop."""
    subclass: Ints
    """The cyclic subclass of each state, [state]. A step in a class adds 1, modulo the period."""
    links: Ints
    """The sorted pairs (origin, destination) of different classes that an edge joins, [link, 2]."""

    def __len__(self) -> int:
        return len(self.periods)

    @cached_property
    def order(self) -> Ints:
        """The states sorted by class, [state]."""
        return np.argsort(self.of_state, kind="stable")

    @cached_property
    def bounds(self) -> Ints:
        """The positions in `order` where each class starts and the last one ends, [class + 1]."""
        return np.append(0, np.cumsum(np.bincount(self.of_state)))

    @property
    def sizes(self) -> Ints:
        """The number of states in each class, [class]."""
        return np.diff(self.bounds)

    def members(self, number: int) -> Ints:
        """Return the states of the class with this number, in rising order."""
        return self.order[self.bounds[number] : self.bounds[number + 1]]

    @property
    def closed(self) -> Bools:
        """Whether each class has no edge to another class, [class]."""
        return ~np.isin(np.arange(len(self)), self.links[:, 0])

    @property
    def is_primitive(self) -> bool:
        """Whether the matrix has a single class, of period 1."""
        return len(self) == 1 and bool(self.periods[0] == 1)


def classes_of(matrix: Matrix) -> Classes:
    """Return the communication classes of `matrix`, with their periods and the links among them."""
    destinations, origins = edges(matrix)
    count, labels = csgraph.connected_components(matrix, connection="strong")
    _, first_states = np.unique(labels, return_index=True)

    is_between = labels[origins] != labels[destinations]
    origin_labels = labels[origins[is_between]]
    destination_labels = labels[destinations[is_between]]
    # Each pair is coded as one integer, so that a flat sort finds the distinct pairs.
    link_codes = np.unique(origin_labels * np.int64(count) + destination_labels)
    label_links = np.column_stack(np.divmod(link_codes, count))
    class_of_label = _topological_ranks(label_links, first_states)
    of_state = class_of_label[labels]
    links = class_of_label[label_links]

    # With depth the distance from a class's first state, the period is the GCD over the class's
    # edges of depth(origin) + 1 − depth(destination). csgraph takes a row as the origin.
    origins, destinations = origins[~is_between], destinations[~is_between]
    within = sparse.csr_array((np.ones(len(origins)), (origins, destinations)), shape=matrix.shape)
    depth = csgraph.dijkstra(within, indices=first_states, min_only=True).astype(np.int64)
    periods = np.zeros(count, dtype=np.int64)
    np.gcd.at(periods, of_state[origins], depth[origins] + 1 - depth[destinations])
    subclass = depth % np.maximum(periods, 1)[of_state]
    return Classes(of_state, periods, subclass, links[np.lexsort(links.T[::-1])])


def edges(matrix: Matrix) -> tuple[Ints, Ints]:
    """Return the row and the column of each stored entry, in the order of `matrix.data`."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return rows, matrix.indices.astype(np.int64)


def times(matrix: Matrix, vectors: Floats) -> Floats:
    """Return `matrix @ vectors`, typed as the dense array that SciPy's stubs do not know it is."""
    return np.asarray(matrix @ vectors)


def reachability(matrix: Matrix) -> Bools:
    """Return whether a path leads from each state to each, [destination, origin].

    Every state reaches itself.
    """
    return np.asarray(np.isfinite(csgraph.shortest_path(matrix, method="D", unweighted=True)))


def reached_from(matrix: Matrix, states: Ints) -> Bools:
    """Return a mask [state] of the given `states` and all that a path leads to from them."""
    steps = csgraph.dijkstra(matrix.T, indices=states, min_only=True, unweighted=True)
    return np.asarray(np.isfinite(steps))


def wielandt_bound(size: int) -> int:
    """Return the power at which every primitive matrix with `size` states is positive.

    Source: Wielandt (1950), "Unzerlegbare, nicht negative Matrizen", Mathematische Zeitschrift 52.
    """
    return (size - 1) ** 2 + 1


def exponent(pattern: Bools) -> int:
    """Return the least power at which the primitive zero `pattern` [state, state] is positive.

    Repeated squaring finds a positive power, and bisection then finds the last that has a zero.
    """
    squares = [pattern.astype(np.float32)]
    while not squares[-1].all():
        squares.append(np.sign(squares[-1] @ squares[-1]))
    power_with_zero = 0
    product = np.eye(len(pattern), dtype=np.float32)
    for doublings in reversed(range(len(squares) - 1)):
        longer_product = np.sign(product @ squares[doublings])
        if not longer_product.all():
            power_with_zero += 2**doublings
            product = longer_product
    return power_with_zero + 1


def _topological_ranks(links: Ints, first_states: Ints) -> Ints:
    """Return each class's place [class] in an order in which all the sorted `links` lead forward.

    Among the classes that may come next, the one with the lowest first state does.

    Source: Kahn (1962), "Topological sorting of large networks", Communications of the ACM 5.
    """
    count = len(first_states)
    link_starts = np.searchsorted(links[:, 0], np.arange(count + 1)).tolist()
    destinations = links[:, 1].tolist()
    priority = first_states.tolist()
    links_pending = np.bincount(links[:, 1], minlength=count).tolist()
    ready = sorted((priority[label], label) for label in range(count) if not links_pending[label])
    ranks = np.empty(count, dtype=np.int64)
    for rank in range(count):
        _, label = heapq.heappop(ready)
        ranks[label] = rank
        for destination in destinations[link_starts[label] : link_starts[label + 1]]:
            links_pending[destination] -= 1
            if not links_pending[destination]:
                heapq.heappush(ready, (priority[destination], destination))
    return ranks
