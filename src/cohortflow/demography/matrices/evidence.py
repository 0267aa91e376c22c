"""Evidence for a verdict on a matrix's structure, which a person can check against its graph.

Cycles show the period of an irreducible matrix, and a pair of states with no path shows that a
matrix is reducible. States are numbered from 0.

Source: Keyfitz (1974), "A general condition for stability in demographic processes". His two cycles
of coprime length are sufficient for primitivity, but not necessary: lengths 6, 10 and 15 also do.
"""

from collections.abc import Iterator
from math import gcd

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from cohortflow.demography.arrays import Floats
from cohortflow.demography.matrices.graph import Classes, Matrix, edges


def cycles(matrix: Matrix) -> list[list[int]]:
    """Return a few short cycles of an irreducible matrix, whose lengths have its period as GCD.

    A cycle is a list of states. Each edge closes a walk that leaves state 0 and returns to it by
    shortest paths. The lengths of these walks have the period as their greatest common divisor
    (GCD), and so do the lengths of the cycles that the walks are made of.
    """
    self_loops = np.flatnonzero(matrix.diagonal())
    if self_loops.size:
        return [[int(self_loops[0])]]
    # csgraph follows an entry from its row to its column, which is against the flow of people.
    steps_out, previous_states = _shortest_paths_from_zero(matrix.T.tocsr())
    steps_back, next_states = _shortest_paths_from_zero(matrix)
    destinations, origins = edges(matrix)
    walk_lengths = (steps_out[origins] + 1 + steps_back[destinations]).astype(np.int64)

    chosen: list[list[int]] = []
    distinct_lengths, first_edges = np.unique(walk_lengths, return_index=True)
    for length, edge in zip(distinct_lengths, first_edges, strict=True):
        if not chosen or length % _gcd_of_lengths(chosen) != 0:
            way_out = _path_to_zero(origins[edge], previous_states)[::-1]
            way_back = _path_to_zero(destinations[edge], next_states)
            chosen.extend(_cycles_in(way_out + way_back))

    # Cycles that the GCD does not need are dropped, the longest first.
    chosen.sort(key=len)
    for cycle in chosen[::-1]:
        others = [other for other in chosen if other is not cycle]
        if _gcd_of_lengths(others) == _gcd_of_lengths(chosen):
            chosen = others
    return chosen


def unreachable(classes: Classes) -> tuple[int, int, bool]:
    """Return a state of a reducible matrix, a state it cannot reach, and whether that is mutual.

    Two communication classes that are neighbours in the block-triangular order, with no edge
    between them, have no path either way. If all neighbours have an edge, the classes form a chain,
    and the second cannot reach the first.
    """
    origins, destinations = classes.links.T
    linked_to_next = origins[destinations == origins + 1]
    not_linked_to_next = np.setdiff1d(np.arange(len(classes) - 1), linked_to_next)
    is_mutual = not_linked_to_next.size > 0
    if is_mutual:
        origin = int(not_linked_to_next[0])
        destination = origin + 1
    else:
        origin, destination = 1, 0
    return int(classes.members(origin)[0]), int(classes.members(destination)[0]), is_mutual


def _shortest_paths_from_zero(graph: Matrix) -> tuple[Floats, NDArray[np.int32]]:
    """Return each state's number of steps from state 0, and its predecessor on the way."""
    steps, predecessors, _ = csgraph.dijkstra(
        graph, indices=[0], unweighted=True, return_predecessors=True, min_only=True
    )
    return steps, predecessors


def _gcd_of_lengths(some_cycles: list[list[int]]) -> int:
    return gcd(*(len(cycle) for cycle in some_cycles))


def _path_to_zero(state: int, nearer_states: NDArray[np.int32]) -> list[int]:
    path = [int(state)]
    while path[-1] != 0:
        path.append(int(nearer_states[path[-1]]))
    return path


def _cycles_in(walk: list[int]) -> Iterator[list[int]]:
    """Yield the simple cycles that a closed walk is made of, cutting each out as it closes."""
    # The dictionary serves as a stack that can be searched in constant time.
    path: dict[int, None] = {}
    for state in walk:
        if state in path:
            cycle = [path.popitem()[0]]
            while cycle[-1] != state:
                cycle.append(path.popitem()[0])
            yield cycle[::-1]
        path[state] = None
