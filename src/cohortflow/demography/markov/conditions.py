"""Whether matrices form an ergodic set: every product of some length is positive."""

from functools import lru_cache, reduce
from operator import or_

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Bools, Floats
from cohortflow.demography.leslie.matrix import dense
from cohortflow.demography.leslie.primitivity import block_sizes
from cohortflow.demography.matrices.graph import classes_of

_MOST_WORK = 300_000
"""Sets of classes to follow. Their number can grow exponentially with the size."""


def is_primitive(matrix: Floats | Bools) -> bool:
    return classes_of(sparse.csr_array(matrix.astype(np.float64))).is_primitive


def is_ergodic_set(patterns: Bools) -> bool | None:
    """For [matrix, class, class]. None if it would take too long to decide."""
    if is_primitive(patterns.min(axis=0)):
        return True
    if not all(map(is_primitive, patterns)):
        return False
    bits = [
        [sum(1 << int(i) for i in np.flatnonzero(column)) for column in own.T] for own in patterns
    ]
    return _every_product_fills(tuple(sorted(set(map(tuple, bits)))))


@lru_cache(maxsize=1000)
def _every_product_fills(matrices: tuple[tuple[int, ...], ...]) -> bool | None:
    """Follow where one class can be after each product, as bit sets, dropping those that are full.

    Primitive matrices keep a full set full. If the rest ever come round again, they never fill.
    """
    size, work = len(matrices[0]), 0
    unfilled, seen = frozenset(1 << i for i in range(size)), set[frozenset[int]]()
    while unfilled and unfilled not in seen:
        seen.add(unfilled)
        if (work := work + len(unfilled) * len(matrices)) > _MOST_WORK:
            return None
        unfilled = frozenset(
            reduce(or_, (column for i, column in enumerate(columns) if classes >> i & 1))
            for classes in unfilled
            for columns in matrices
        ) - {(1 << size) - 1}
    return not unfilled


def common_block(matrices: Floats) -> int:
    """The size of the smallest reproductive block if all are Leslie matrices, else the whole."""
    size = matrices.shape[-1]
    survival = np.column_stack([np.diagonal(matrices, -1, 1, 2), matrices[:, -1, -1] * (size > 1)])
    if (dense(matrices[:, 0], survival) != matrices).any():
        return int(size)
    return int(block_sizes(matrices[:, 0], survival).min() or size)
