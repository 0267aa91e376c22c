"""The Perron root and vector of an irreducible matrix.

For any positive x, the root lies between the least and the greatest of (A x) / x.
"""

from itertools import pairwise

import numpy as np
from scipy.sparse import linalg

from cohortflow.demography.arrays import Floats
from cohortflow.demography.matrices.equations import NotConverged, factored, is_solved, narrow_order
from cohortflow.demography.matrices.graph import Matrix, classes_of, edges, times

_ALWAYS_FACTORED = 400
_RESTARTS = (15, 500)
"""Of Arnoldi's method: at first, and as a last resort."""
_POLISHING_STEPS = 50
_LONGEST_SWEPT_PERIOD = 10_000
_SWEEPS = 200
_NODA_STEPS = 300
_TOLERANCE = 1e-13
_LOG_RANGE = 650
"""An entry that is further than this below the greatest, in logs, is given as zero."""

Pair = tuple[float, Floats]


def perron(matrix: Matrix) -> Pair:
    """The root, and its right vector summing to 1."""
    scale = float(matrix.data.max(initial=0))
    if matrix.shape[0] == 1:
        return scale, np.ones(1)
    # By a power of two, which rounds nothing.
    scale = 2.0 ** np.floor(np.log2(scale))
    root, vector = _by_any_method(matrix / scale)
    return root * scale, vector / vector.sum()


def _by_any_method(matrix: Matrix) -> Pair:
    """Iterations are quick where a graph is well connected, and factors small where it is not."""
    if matrix.shape[0] <= _ALWAYS_FACTORED:
        return _by_noda(matrix)
    found = _by_sweeps(matrix) or _by_arnoldi(matrix, _RESTARTS[0])
    if found and _holds_in_every_state(matrix, *found):
        return found
    if (order := narrow_order(matrix)) is not None:
        root, vector = _by_noda(matrix[order][:, order])
        return root, vector[np.argsort(order)]
    if not (found := found or _by_arnoldi(matrix, _RESTARTS[1])):
        raise NotConverged
    # What is this small may be nothing but the iteration's error.
    return found[0], np.where(found[1] > _TOLERANCE * found[1].max(), found[1], 0)


def _holds_in_every_state(matrix: Matrix, root: float, vector: Floats) -> bool:
    return bool((np.abs(matrix @ vector - root * vector) < 1e-10 * root * vector).all())


def _by_arnoldi(matrix: Matrix, restarts: int) -> Pair | None:
    try:
        start = np.ones(matrix.shape[0])
        roots, vectors = linalg.eigs(
            matrix, k=1, which="LR", v0=start, ncv=30, maxiter=restarts, tol=_TOLERANCE
        )
    except linalg.ArpackError:
        return None
    root, vector = float(roots[0].real), np.abs(vectors[:, 0])
    if root <= 0 or not is_solved(matrix, root, vector):
        return None
    for _ in range(_POLISHING_STEPS):
        vector = matrix @ vector / root
    return root, vector


def _by_sweeps(matrix: Matrix) -> Pair | None:
    """The power method once round the subclasses at a time, for roots that crowd the circle."""
    classes = classes_of(matrix)
    if not 1 < (period := int(classes.periods[0])) <= _LONGEST_SWEPT_PERIOD:
        return None
    order = np.argsort(classes.subclass, kind="stable")
    bounds = np.searchsorted(classes.subclass[order], np.arange(period + 1))
    spans = [slice(*ends) for ends in pairwise(bounds)]
    ordered = matrix[order][:, order]
    steps = [ordered[later, span] for span, later in pairwise([*spans, spans[0]])]
    parts, logs = [np.ones(bounds[1]) / bounds[1]], np.zeros(period)
    for _ in range(_SWEEPS):
        parts = parts[-1:]
        for number, step in enumerate(steps):
            reached = step @ parts[-1]
            logs[number] = np.log(reached.sum())
            parts.append(reached / reached.sum())
        if np.abs(parts[-1] - parts[0]).sum() < _TOLERANCE:
            sizes = np.append(0, np.cumsum(logs - logs.mean())[:-1])
            vector = np.concatenate(parts[:-1]) * np.exp(sizes - sizes.max()).repeat(
                np.diff(bounds)
            )
            return float(np.exp(logs.mean())), vector[np.argsort(order)]
    return None


def _by_noda(matrix: Matrix) -> Pair:
    """Inverse iteration, with a shift that closes in on the root from above.

    A shift σ is above the root exactly when (σI − A)⁻¹ x is positive, so a bolder one than
    Noda's can be tried. x is kept in logs and folded into the matrix, since along a long cycle it
    can leave the range of a float.
    """
    rows, columns = edges(matrix)
    ones, logs, scaled = np.ones(matrix.shape[0]), np.zeros(matrix.shape[0]), matrix.copy()
    # A long row's sum is rounded more.
    tolerance = max(_TOLERANCE, np.finfo(float).eps * np.diff(matrix.indptr).max())
    low, boldness, was_close = 0.0, 0.0, False
    for _ in range(_NODA_STEPS):
        ratios, counts = times(scaled, ones), logs > logs.max() - _LOG_RANGE
        low, high = max(low, ratios.min()), ratios.max()
        is_close = ratios[counts].min() >= high * (1 - tolerance)
        is_proved = low >= high * (1 - 10 * tolerance)
        if (is_close and was_close and is_proved) or not np.ptp(ratios):
            return float(np.median(ratios[counts])), np.exp(logs - logs.max()) * counts
        if is_close and not is_proved and boldness:
            shift = high * (1 - 5 * tolerance)
        elif boldness and 0 < low < high * (1 - 1e-6):
            shift = high * (low / high) ** boldness
        else:
            shift = high * (1 + tolerance / 4)
        try:
            y = factored(scaled, shift)(ones * shift)
        except RuntimeError:  # The shift is a root.
            y = -ones
        if not np.isfinite(y).all():
            boldness /= 4
        elif y.min() <= 0:
            low, boldness = min(shift, high), 0.0
        else:
            y /= y.max()
            logs += np.log(y)
            scaled.data *= y[columns] / y[rows]
            boldness, was_close = 0.5, is_close
    raise NotConverged("The iteration did not converge.")
