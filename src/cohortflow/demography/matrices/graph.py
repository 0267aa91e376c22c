"""What a matrix's zero pattern says: its communication classes, their order and their periods."""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cohortflow.demography.arrays import Bools, Floats, Ints

Matrix: TypeAlias = "sparse.csr_array[np.float64, tuple[int, int]]"
"""With no stored zeros."""


@dataclass(frozen=True)
class Classes:
    """Numbered in block-triangular order: people pass only from a class to a later one."""

    of_state: Ints
    periods: Ints
    """[class]. The GCD of its cycles' lengths, or 0 for a lone state with no loop."""
    subclass: Ints
    """[state]. Within a class, every step leads from one subclass to the next, and round."""
    links: Ints
    """[link, 2]. The origin and destination classes of the image's edges, sorted."""

    def __len__(self) -> int:
        return len(self.periods)

    @cached_property
    def order(self) -> Ints:
        """The states, class by class."""
        return np.argsort(self.of_state, kind="stable")

    @cached_property
    def bounds(self) -> Ints:
        """Where each class starts in `order`, and where the last ends."""
        return np.append(0, np.cumsum(np.bincount(self.of_state)))

    def members(self, number: int) -> Ints:
        return self.order[self.bounds[number] : self.bounds[number + 1]]

    @property
    def closed(self) -> Bools:
        """[class]. Whether nothing leaves it for another."""
        return ~np.isin(np.arange(len(self)), self.links[:, 0])

    @property
    def is_primitive(self) -> bool:
        return len(self) == 1 and bool(self.periods[0] == 1)


def classes_of(matrix: Matrix) -> Classes:
    destinations, origins = edges(matrix)
    count, labels = csgraph.connected_components(matrix, connection="strong")
    firsts = np.unique(labels, return_index=True)[1]
    between = labels[origins] != labels[destinations]
    leaving, entering = labels[origins[between]], labels[destinations[between]]
    links = np.column_stack(np.divmod(np.unique(leaving * np.int64(count) + entering), count))
    rank = _topological_ranks(links, firsts)
    of_state, links = rank[labels], rank[links]

    origins, destinations = origins[~between], destinations[~between]
    # csgraph follows an entry from its row to its column.
    inner = sparse.csr_array((np.ones(len(origins)), (origins, destinations)), shape=matrix.shape)
    depth = csgraph.dijkstra(inner, indices=firsts, min_only=True).astype(np.int64)
    periods = np.zeros(count, dtype=np.int64)
    np.gcd.at(periods, of_state[origins], depth[origins] + 1 - depth[destinations])
    subclass = depth % np.maximum(periods, 1)[of_state]
    return Classes(of_state, periods, subclass, links[np.lexsort(links.T[::-1])])


def edges(matrix: Matrix) -> tuple[Ints, Ints]:
    """The row and the column of each entry, in the order of `matrix.data`."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return rows, matrix.indices.astype(np.int64)


def times(matrix: Matrix, vectors: Floats) -> Floats:
    """The product, which SciPy's types do not know to be dense."""
    return np.asarray(matrix @ vectors)


def reachability(matrix: Matrix) -> Bools:
    """[destination, origin], dense. Every state reaches itself."""
    return np.asarray(np.isfinite(csgraph.shortest_path(matrix, method="D", unweighted=True)))


def reached_from(matrix: Matrix, states: Ints) -> Bools:
    """[state]. Whether any of `states` reaches it."""
    steps = csgraph.dijkstra(matrix.T, indices=states, min_only=True, unweighted=True)
    return np.asarray(np.isfinite(steps))


def wielandt_bound(size: int) -> int:
    return (size - 1) ** 2 + 1


def exponent(pattern: Bools) -> int:
    """The least power at which a primitive pattern is positive, by squaring and then bisection."""
    squares = [pattern.astype(np.float32)]
    while not squares[-1].all():
        squares.append(np.sign(squares[-1] @ squares[-1]))
    power, below = 0, np.eye(len(pattern), dtype=np.float32)
    for doubling in reversed(range(len(squares) - 1)):
        if not (longer := np.sign(below @ squares[doubling])).all():
            power, below = power + 2**doubling, longer
    return power + 1


def _topological_ranks(links: Ints, firsts: Ints) -> Ints:
    """Each class's place, by Kahn's method. Of those that may come next, the lowest state does."""
    count = len(firsts)
    starts = np.searchsorted(links[:, 0], np.arange(count + 1)).tolist()
    targets, lowest = links[:, 1].tolist(), firsts.tolist()
    waiting = np.bincount(links[:, 1], minlength=count).tolist()
    ready = sorted((lowest[c], c) for c in range(count) if not waiting[c])
    ranks = np.empty(count, dtype=np.int64)
    for place in range(count):
        _, number = heapq.heappop(ready)
        ranks[number] = place
        for target in targets[starts[number] : starts[number + 1]]:
            waiting[target] -= 1
            if not waiting[target]:
                heapq.heappush(ready, (lowest[target], target))
    return ranks
