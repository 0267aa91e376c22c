"""Grounds for a verdict on a matrix's structure, which a person can check against its graph."""

from collections.abc import Iterator
from math import gcd

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from cohortflow.demography.matrices.graph import Classes, Matrix, edges


def cycles(matrix: Matrix) -> list[list[int]]:
    """A few short cycles of an irreducible matrix, whose lengths have its period as their GCD.

    Each edge closes a walk from the first state and back by shortest paths. Those walks' lengths
    have that GCD, and so have those of the cycles that they are made of. Two may not be enough.
    """
    if (loops := np.flatnonzero(matrix.diagonal())).size:
        return [[int(loops[0])]]
    (out, before), (home, after) = (
        csgraph.dijkstra(
            graph, indices=[0], unweighted=True, return_predecessors=True, min_only=True
        )[:2]
        for graph in (matrix.T, matrix)
    )
    destinations, origins = edges(matrix)
    lengths = (out[origins] + 1 + home[destinations]).astype(np.int64)
    found: list[list[int]] = []
    for length, edge in zip(*np.unique(lengths, return_index=True), strict=True):
        if not found or length % _period(found):
            walk = _to_first(origins[edge], before)[::-1] + _to_first(destinations[edge], after)
            found += _cycles_in(walk)
    found.sort(key=len)
    for cycle in found[::-1]:
        if _period(others := [other for other in found if other is not cycle]) == _period(found):
            found = others
    return found


def unreachable(classes: Classes) -> tuple[int, int, bool]:
    """In a reducible matrix: a state, one that it cannot reach, and whether that is mutual.

    Neighbours in the order with no edge between them have no path either. If all have one, the
    classes form a chain, and of any two states one reaches the other.
    """
    origins, destinations = classes.links.T
    apart = np.setdiff1d(np.arange(len(classes) - 1), origins[destinations == origins + 1])
    pair = (apart[0], apart[0] + 1) if apart.size else (1, 0)
    return int(classes.members(pair[0])[0]), int(classes.members(pair[1])[0]), bool(apart.size)


def _period(found: list[list[int]]) -> int:
    return gcd(*map(len, found))


def _to_first(state: int, neighbours: NDArray[np.int32]) -> list[int]:
    path = [int(state)]
    while path[-1]:
        path.append(int(neighbours[path[-1]]))
    return path


def _cycles_in(walk: list[int]) -> Iterator[list[int]]:
    path: dict[int, None] = {}
    for state in walk:
        if state in path:
            cycle = [path.popitem()[0]]
            while cycle[-1] != state:
                cycle.append(path.popitem()[0])
            yield cycle[::-1]
        path[state] = None
