"""Solvers for (λI − A) x = b, where A is sparse and non-negative and λ exceeds all its eigenvalues.

A system is factored if its LU factors are certain to fit in memory, and is otherwise solved by the
iterative method GMRES.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.matrices.graph import Matrix, edges

_MAX_FACTOR_ENTRIES = 20_000_000
_MAX_GMRES_RESTARTS = 200
_RESIDUAL_TOLERANCE = 1e-10

Solver = Callable[[Floats], Floats]
"""A function that takes the right side b and returns the solution x, in the same shape."""


class NotConverged(ArithmeticError):
    """An iteration gave no answer that passes its check."""

    def __init__(
        self, reason: str = "The iteration did not converge, and factors would be too large."
    ) -> None:
        super().__init__(reason)


def is_solved(matrix: Matrix, growth: float, x: Floats, b: Floats | float = 0) -> bool:
    """Return whether x [state] solves (λI − A) x = b within a small share of λ Σ x.

    λ is `growth`. With b = 0, this checks that x is an eigenvector.
    """
    residual = np.abs(growth * x - matrix @ x - b).sum()
    return bool(residual <= _RESIDUAL_TOLERANCE * growth * x.sum())


def lu_solver(matrix: Matrix, growth: float) -> Solver:
    """Return a solver of (λI − A) x = b by LU factors, with the states in their given order.

    λ is `growth`. There is no pivoting, so no terms of opposite sign cancel and zeros stay zero.
    """
    shifted = sparse.csc_array(growth * sparse.eye_array(matrix.shape[0], format="csr") - matrix)
    return linalg.splu(shifted, permc_spec="NATURAL", diag_pivot_thresh=0).solve


def low_fill_order(matrix: Matrix) -> Ints | None:
    """Return an order of the states that is certain to keep LU factors small, or None if it fails.

    A row of the factors fills only between the row's first entry and the diagonal. The reverse
    Cuthill-McKee order keeps that span short, except for hubs such as the newborn, which go last.

    Source: Cuthill and McKee (1969), "Reducing the bandwidth of sparse symmetric matrices".
    """
    size = matrix.shape[0]
    if size**2 <= _MAX_FACTOR_ENTRIES // 100:
        return np.arange(size)
    symmetric = sparse.csr_array(matrix + matrix.T)
    is_hub = np.diff(symmetric.indptr) > 2 * np.sqrt(size)
    order = np.flatnonzero(~is_hub)
    if order.size:
        without_hubs = symmetric[order][:, order]
        order = order[csgraph.reverse_cuthill_mckee(without_hubs, symmetric_mode=True)]
    order = np.append(order, np.flatnonzero(is_hub))

    rows, columns = edges(symmetric[order][:, order])
    spans = np.zeros(size, dtype=np.int64)
    np.maximum.at(spans, rows, rows - columns)
    return order if 2 * spans.sum() <= _MAX_FACTOR_ENTRIES else None


def class_solver(matrix: Matrix, growth: float) -> Solver:
    """Return a solver of (λI − A) x = b for an irreducible `matrix` of any size.

    λ is `growth`. The solver takes a non-negative b [state, case], and may raise `NotConverged`.
    """
    order = low_fill_order(matrix)
    if order is not None:
        solve_ordered = lu_solver(matrix[order][:, order], growth)
        original_order = np.argsort(order)
        return lambda b: solve_ordered(b[order])[original_order]

    shifted = growth * sparse.eye_array(matrix.shape[0]) - matrix

    def solve_by_gmres(b: Floats) -> Floats:
        scale = b.max()
        if scale == 0:
            return b
        x, _ = linalg.gmres(shifted, b / scale, rtol=1e-13, restart=30, maxiter=_MAX_GMRES_RESTARTS)
        if not is_solved(matrix, growth, x, b / scale):
            raise NotConverged
        return np.asarray(np.maximum(x, 0) * scale)

    return lambda b: np.column_stack([solve_by_gmres(case) for case in b.T])
