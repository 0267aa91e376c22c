"""The Perron root and vector of an irreducible matrix: its dominant eigenvalue and eigenvector.

Iterations that only multiply by the matrix are quick where its graph is well connected, and LU
factors are small where it is not. So a large matrix gets such an iteration first, and Noda's
inverse iteration if that fails. A small matrix gets Noda's at once.

Sources: Noda (1971), "Note on the computation of the maximal eigenvalue of a non-negative
irreducible matrix", Numerische Mathematik 17; and, for Arnoldi's method, Lehoucq, Sorensen and Yang
(1998), ARPACK Users' Guide.
"""

from itertools import pairwise

import numpy as np
from scipy.sparse import linalg

from cohortflow.demography.arrays import Floats
from cohortflow.demography.matrices.equations import (
    NotConverged,
    is_solved,
    low_fill_order,
    lu_solver,
)
from cohortflow.demography.matrices.graph import Matrix, classes_of, edges, times

_MAX_SMALL_SIZE = 400
_FIRST_ARNOLDI_RESTARTS = 15
_LAST_RESORT_ARNOLDI_RESTARTS = 500
_POLISHING_ITERATIONS = 50
_MAX_SWEPT_PERIOD = 10_000
_MAX_SWEEPS = 200
_MAX_NODA_ITERATIONS = 300
_TOLERANCE = 1e-13
_LOG_RANGE = 650
"""An entry whose logarithm is further than this below the greatest is given as zero."""

Eigenpair = tuple[float, Floats]
"""An eigenvalue, and its right eigenvector [state]."""


def perron(matrix: Matrix) -> Eigenpair:
    """Return the Perron root of an irreducible `matrix`, and its right eigenvector summing to 1.

    Raises `NotConverged` if no method gives an answer that passes its check.
    """
    largest_entry = float(matrix.data.max(initial=0))
    if matrix.shape[0] == 1:
        return largest_entry, np.ones(1)
    # Scaling by a power of two rounds nothing.
    scale = 2.0 ** np.floor(np.log2(largest_entry))
    root, vector = _by_best_method(matrix / scale)
    return root * scale, vector / vector.sum()


def _by_best_method(matrix: Matrix) -> Eigenpair:
    if matrix.shape[0] <= _MAX_SMALL_SIZE:
        return _by_noda(matrix)

    pair = _by_cyclic_sweeps(matrix) or _by_arnoldi(matrix, _FIRST_ARNOLDI_RESTARTS)
    if pair is not None and _is_accurate_in_every_state(matrix, pair):
        return pair

    order = low_fill_order(matrix)
    if order is not None:
        root, vector = _by_noda(matrix[order][:, order])
        return root, vector[np.argsort(order)]

    if pair is None:
        pair = _by_arnoldi(matrix, _LAST_RESORT_ARNOLDI_RESTARTS)
    if pair is None:
        raise NotConverged
    root, vector = pair
    # An entry this small may be nothing but the iteration's error.
    return root, np.where(vector > _TOLERANCE * vector.max(), vector, 0)


def _is_accurate_in_every_state(matrix: Matrix, pair: Eigenpair) -> bool:
    root, vector = pair
    return bool((np.abs(matrix @ vector - root * vector) < 1e-10 * root * vector).all())


def _by_arnoldi(matrix: Matrix, restarts: int) -> Eigenpair | None:
    """Return the Perron pair by Arnoldi's method, or None if `restarts` are too few to find it."""
    start = np.ones(matrix.shape[0])
    try:
        roots, vectors = linalg.eigs(
            matrix, k=1, which="LR", v0=start, ncv=30, maxiter=restarts, tol=_TOLERANCE
        )
    except linalg.ArpackError:
        return None
    root = float(roots[0].real)
    vector = np.abs(vectors[:, 0])
    if root <= 0 or not is_solved(matrix, root, vector):
        return None
    # The power method adds only positive terms, so it improves the vector's smallest entries.
    for _ in range(_POLISHING_ITERATIONS):
        vector = matrix @ vector / root
    return root, vector


def _by_cyclic_sweeps(matrix: Matrix) -> Eigenpair | None:
    """Return the Perron pair of a periodic matrix, or None if it is primitive or converges slowly.

    A periodic matrix has many eigenvalues as large as the root, which stall other iterations. Here
    each sweep of the power method goes once round the cyclic subclasses, where they all coincide.
    """
    classes = classes_of(matrix)
    period = int(classes.periods[0])
    if not 1 < period <= _MAX_SWEPT_PERIOD:
        return None
    order = np.argsort(classes.subclass, kind="stable")
    bounds = np.searchsorted(classes.subclass[order], np.arange(period + 1))
    subclasses = [slice(start, end) for start, end in pairwise(bounds)]
    ordered = matrix[order][:, order]
    blocks = [ordered[later, earlier] for earlier, later in pairwise([*subclasses, subclasses[0]])]

    first_shares = np.ones(bounds[1]) / bounds[1]
    log_growths = np.zeros(period)
    for _ in range(_MAX_SWEEPS):
        shares = [first_shares]
        for subclass, block in enumerate(blocks):
            reached = block @ shares[-1]
            log_growths[subclass] = np.log(reached.sum())
            shares.append(reached / reached.sum())
        first_shares = shares.pop()
        if np.abs(first_shares - shares[0]).sum() < _TOLERANCE:
            log_root = log_growths.mean()
            log_sizes = np.append(0, np.cumsum(log_growths - log_root)[:-1])
            sizes = np.exp(log_sizes - log_sizes.max())
            vector = np.concatenate(shares) * sizes.repeat(np.diff(bounds))
            return float(np.exp(log_root)), vector[np.argsort(order)]
    return None


def _by_noda(matrix: Matrix) -> Eigenpair:
    """Return the Perron pair by inverse iteration, with a shift that closes in on the root.

    For any positive x, the root lies between the least and the greatest of (A x) / x. Noda's shift
    is that upper bound. But a shift σ is above the root exactly when (σI − A)⁻¹ x is positive, so a
    lower one can be tried, and a failure raises the lower bound. `boldness` is how far the shift
    goes from the upper bound towards the lower, on a log scale.

    Along a long cycle x can leave the range of a float. So x is kept in logarithms, and folded into
    the matrix as diag(x)⁻¹ A diag(x), whose row sums are (A x) / x.
    """
    rows, columns = edges(matrix)
    ones = np.ones(matrix.shape[0])
    log_x = np.zeros(matrix.shape[0])
    scaled = matrix.copy()
    # The sum of a long row has more rounding error.
    tolerance = max(_TOLERANCE, np.finfo(float).eps * np.diff(matrix.indptr).max())
    lower = 0.0
    boldness = 0.0
    ratios_agreed_before = False
    for _ in range(_MAX_NODA_ITERATIONS):
        ratios = times(scaled, ones)
        lower = max(lower, ratios.min())
        upper = ratios.max()
        in_range = log_x > log_x.max() - _LOG_RANGE
        ratios_agree = ratios[in_range].min() >= upper * (1 - tolerance)
        bounds_meet = lower >= upper * (1 - 10 * tolerance)
        if (ratios_agree and ratios_agreed_before and bounds_meet) or np.ptp(ratios) == 0:
            vector = np.where(in_range, np.exp(log_x - log_x.max()), 0.0)
            return float(np.median(ratios[in_range])), vector

        if boldness > 0 and ratios_agree and not bounds_meet:
            # This shift is meant to fall just below the root, and so to prove the lower bound.
            shift = upper * (1 - 5 * tolerance)
        elif boldness > 0 and 0 < lower < upper * (1 - 1e-6):
            shift = upper * (lower / upper) ** boldness
        else:
            shift = upper * (1 + tolerance / 4)
        try:
            y = lu_solver(scaled, shift)(ones * shift)
        except RuntimeError:
            # The factors are singular, so the shift is an eigenvalue and is not above the root.
            y = -ones

        if not np.isfinite(y).all():
            boldness /= 4
        elif y.min() <= 0:
            lower = min(shift, upper)
            boldness = 0.0
        else:
            y /= y.max()
            log_x += np.log(y)
            scaled.data *= y[columns] / y[rows]
            boldness = 0.5
            ratios_agreed_before = ratios_agree
    raise NotConverged("The iteration did not converge.")
