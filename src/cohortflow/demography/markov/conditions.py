"""The conditions under which a population in a random environment forgets its first age structure.

Matrices form an *ergodic set* if there is a length at which every product of them is positive.

Source: Hajnal (1976), "On products of non-negative matrices", Math. Proc. Camb. Phil. Soc. 79.
"""

from functools import lru_cache, reduce
from operator import or_

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Bools, Floats
from cohortflow.demography.leslie.matrix import dense
from cohortflow.demography.leslie.primitivity import block_sizes
from cohortflow.demography.matrices.graph import classes_of

_MAX_SETS_FOLLOWED = 300_000
"""The search gives up after this many sets of classes, whose number can grow exponentially."""

_BitColumns = tuple[int, ...]
"""A zero pattern as one integer for each column, whose bit i is set if row i is positive."""


def is_primitive(matrix: Floats | Bools) -> bool:
    """Return whether some power of the non-negative square `matrix` is positive."""
    return classes_of(sparse.csr_array(matrix.astype(np.float64))).is_primitive


def is_ergodic_set(patterns: Bools) -> bool | None:
    """Return whether matrices form an ergodic set, or None if deciding would take too long.

    `patterns` [matrix, class, class] marks their positive entries.
    """
    positive_in_all = patterns.min(axis=0)
    if is_primitive(positive_in_all):
        return True
    if not all(is_primitive(pattern) for pattern in patterns):
        return False
    distinct_patterns = {_bit_columns(pattern) for pattern in patterns}
    return _long_products_are_positive(tuple(sorted(distinct_patterns)))


def _bit_columns(pattern: Bools) -> _BitColumns:
    return tuple(sum(1 << int(row) for row in np.flatnonzero(column)) for column in pattern.T)


@lru_cache(maxsize=1000)
def _long_products_are_positive(patterns: tuple[_BitColumns, ...]) -> bool | None:
    """Return whether every long product of these primitive patterns is positive, or None if unsure.

    The search follows the set of classes that one class can reach through each product. A primitive
    matrix keeps a full set full, so full sets are dropped. If the remaining sets ever recur, they
    never fill.
    """
    size = len(patterns[0])
    all_classes = (1 << size) - 1
    unfilled = frozenset(1 << i for i in range(size))
    seen: set[frozenset[int]] = set()
    sets_followed = 0
    while unfilled and unfilled not in seen:
        seen.add(unfilled)
        sets_followed += len(unfilled) * len(patterns)
        if sets_followed > _MAX_SETS_FOLLOWED:
            return None
        reached = frozenset(
            _destinations(pattern, origins) for origins in unfilled for pattern in patterns
        )
        unfilled = reached - {all_classes}
    return not unfilled


def _destinations(pattern: _BitColumns, origins: int) -> int:
    """Return the bit set of the classes that one step reaches from the bit set `origins`."""
    return reduce(or_, (column for i, column in enumerate(pattern) if origins >> i & 1))


def common_block_size(matrices: Floats) -> int:
    """Return the number of classes in the smallest reproductive block of Leslie matrices.

    `matrices` is [matrix, class, class]. If any is not a Leslie matrix or has no births, the result
    is the full number of classes.
    """
    size = int(matrices.shape[-1])
    if size == 1:
        return size
    fertility = matrices[:, 0]
    subdiagonal = np.diagonal(matrices, offset=-1, axis1=1, axis2=2)
    survival = np.column_stack([subdiagonal, matrices[:, -1, -1]])
    if (dense(fertility, survival) != matrices).any():
        return size
    return int(block_sizes(fertility, survival).min() or size)
