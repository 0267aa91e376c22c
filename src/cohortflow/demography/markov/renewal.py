"""The invariant distribution of environment and age structure, for a population of two classes.

The age structure is the ratio w of the old to the young. The renewal equation says that one step
leaves the distribution unchanged: the environment moves from i to j, and then the matrix of j maps
w to a new ratio.

Source: Cohen (1977), "Ergodicity of age structure in populations with Markovian vital rates, III",
Advances in Applied Probability 9, equation 6. The printed equation applies the map of the origin i,
but the model needs the map of the destination j.
"""

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Floats
from cohortflow.demography.matrices.equations import NotConverged
from cohortflow.demography.matrices.graph import Matrix, times

_GRID_POINTS = 8192
_RANGE_ITERATIONS = 500
_MAX_ITERATIONS = 20_000
_MAX_LOG_RATIO = 40.0
"""|ln w| is clipped to this bound."""


def invariant(matrices: Floats, transition: Floats, stationary: Floats) -> tuple[Floats, Floats]:
    """Return a grid of ratios w, [point], and the invariant probabilities, [environment, point].

    `matrices` is [environment, 2, 2], and `stationary` [environment] is the long-run distribution
    of the chain `transition`. The grid is evenly spaced in ln w.
    """
    log_grid = _log_grid(matrices[stationary > 0])
    grid_map = _grid_map(matrices, log_grid)
    mass = np.outer(stationary, np.full(_GRID_POINTS, 1 / _GRID_POINTS))
    for _ in range(_MAX_ITERATIONS):
        next_mass = times(grid_map, (transition @ mass).ravel()).reshape(mass.shape)
        if np.abs(next_mass - mass).sum() < 1e-11:
            return np.exp(log_grid), next_mass
        # Keeping some of the old mass lets a periodic chain converge too.
        mass = 0.75 * next_mass + 0.25 * mass
    raise NotConverged("The renewal equation did not converge.")


def _log_grid(matrices: Floats) -> Floats:
    """Return evenly spaced values of ln w over the range that the matrices keep w within."""
    ends = np.array([-_MAX_LOG_RATIO, _MAX_LOG_RATIO])
    for _ in range(_RANGE_ITERATIONS):
        images = _next_log_ratios(matrices, ends)
        ends = np.array([images.min(), images.max()])
    return np.linspace(ends[0] - 1e-9, ends[1] + 1e-9, _GRID_POINTS)


def _grid_map(matrices: Floats, log_grid: Floats) -> Matrix:
    """Return the matrix that moves probability, flattened from [environment, point], by one step.

    Probability that lands between two points is shared between them by linear interpolation.
    """
    position = np.interp(_next_log_ratios(matrices, log_grid), log_grid, np.arange(_GRID_POINTS))
    point_below = np.minimum(position.astype(np.int64), _GRID_POINTS - 2)
    share_above = (position - point_below).ravel()
    rows_below = (point_below + _GRID_POINTS * np.arange(len(matrices))[:, None]).ravel()
    shares = np.append(1 - share_above, share_above)
    rows = np.append(rows_below, rows_below + 1)
    columns = np.tile(np.arange(position.size), 2)
    return sparse.csr_array((shares, (rows, columns)), shape=(position.size, position.size))


def _next_log_ratios(matrices: Floats, log_ratios: Floats) -> Floats:
    """Return ln w after one step of each matrix from `log_ratios` [point], [environment, point]."""
    populations = np.stack([np.ones_like(log_ratios), np.exp(log_ratios)])
    young, old = np.moveaxis(matrices @ populations, 1, 0)
    with np.errstate(divide="ignore"):
        return np.asarray(np.clip(np.log(old) - np.log(young), -_MAX_LOG_RATIO, _MAX_LOG_RATIO))
