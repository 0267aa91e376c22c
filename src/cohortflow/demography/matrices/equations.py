"""Solving (λI − A) x = b for λ above every root of A, without ever filling the memory."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.matrices.graph import Matrix, edges

_FACTOR_ENTRIES = 20_000_000
_GMRES_RESTARTS = 200
_RESIDUAL = 1e-10

Solve = Callable[[Floats], Floats]


class NotConverged(ArithmeticError):
    """An iteration gave no answer that passes its check."""

    def __init__(
        self, reason: str = "The iteration did not converge, and factors would be too large."
    ) -> None:
        super().__init__(reason)


def is_solved(matrix: Matrix, growth: float, x: Floats, b: Floats | float = 0) -> bool:
    return bool(np.abs(growth * x - matrix @ x - b).sum() <= _RESIDUAL * growth * x.sum())


def factored(matrix: Matrix, growth: float) -> Solve:
    """LU in the matrix's own order. With no pivoting, no signs mix and zeros stay zeros."""
    shifted = sparse.csc_array(growth * sparse.eye_array(matrix.shape[0], format="csr") - matrix)
    return linalg.splu(shifted, permc_spec="NATURAL", diag_pivot_thresh=0).solve


def narrow_order(matrix: Matrix) -> Ints | None:
    """An order of the states in which the factors are certain to be small, if one is found.

    Fill stays within each row's reach to the left. Cuthill and McKee's order keeps that short,
    except for hubs such as the newborn, which go last.
    """
    size = matrix.shape[0]
    if size**2 <= _FACTOR_ENTRIES // 100:
        return np.arange(size)
    both = sparse.csr_array(matrix + matrix.T)
    is_hub = np.diff(both.indptr) > 2 * np.sqrt(size)
    order = np.flatnonzero(~is_hub)
    if order.size:
        order = order[csgraph.reverse_cuthill_mckee(both[order][:, order], symmetric_mode=True)]
    order = np.append(order, np.flatnonzero(is_hub))
    rows, columns = edges(both[order][:, order])
    reach = np.zeros(size, dtype=np.int64)
    np.maximum.at(reach, rows, rows - columns)
    return order if 2 * reach.sum() <= _FACTOR_ENTRIES else None


def class_solver(matrix: Matrix, growth: float) -> Solve:
    """For one class of any size, and b [state, case] ≥ 0."""
    if (order := narrow_order(matrix)) is not None:
        solve, back = factored(matrix[order][:, order], growth), np.argsort(order)
        return lambda b: solve(b[order])[back]
    shifted = growth * sparse.eye_array(matrix.shape[0]) - matrix

    def iterated(b: Floats) -> Floats:
        if not (scale := b.max()):
            return b
        x, _ = linalg.gmres(shifted, b / scale, rtol=1e-13, restart=30, maxiter=_GMRES_RESTARTS)
        if not is_solved(matrix, growth, x, b / scale):
            raise NotConverged
        return np.asarray(np.maximum(x, 0) * scale)

    return lambda b: np.column_stack([iterated(case) for case in b.T])
