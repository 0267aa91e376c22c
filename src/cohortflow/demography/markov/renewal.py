"""The invariant distribution of environment and age structure, for two classes.

Cohen's renewal equation says that it is left as it is by a step: the environment moves from i to j,
and then the ratio w of old to young goes through the map of the destination j.
"""

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Floats
from cohortflow.demography.matrices.equations import NotConverged

_POINTS = 8192
_MOST_STEPS = 20_000
_WIDEST = 40.0
"""The bound on |ln w|."""


def invariant(matrices: Floats, transition: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """A grid of w [point], and the probability [environment, point] of each pair.

    The grid is even in ln w. Mass that lands between two points is shared out between them.
    """
    ends = np.array([-_WIDEST, _WIDEST])
    for _ in range(500):
        images = _mapped(matrices[shares > 0], ends)
        ends = np.array([images.min(), images.max()])
    grid = np.linspace(ends[0] - 1e-9, ends[1] + 1e-9, _POINTS)
    place = np.interp(_mapped(matrices, grid), grid, np.arange(_POINTS))
    below = np.minimum(place.astype(np.int64), _POINTS - 2)
    rows = (below + _POINTS * np.arange(len(matrices))[:, None]).ravel()
    above, columns = (place - below).ravel(), np.tile(np.arange(place.size), 2)
    maps = sparse.csr_array(
        (np.append(1 - above, above), (np.append(rows, rows + 1), columns)), (place.size,) * 2
    )

    mass = np.outer(shares, np.full(_POINTS, 1 / _POINTS))
    for _ in range(_MOST_STEPS):
        moved = np.asarray(maps @ (transition @ mass).ravel()).reshape(mass.shape)
        if np.abs(moved - mass).sum() < 1e-11:
            return np.exp(grid), moved
        # Keeping some of the old mass lets a periodic chain converge too.
        mass = 0.75 * moved + 0.25 * mass
    raise NotConverged("The renewal equation did not converge.")


def _mapped(matrices: Floats, logs: Floats) -> Floats:
    """ln w after a step of each matrix, [environment, point]."""
    young, old = np.moveaxis(matrices @ np.stack([np.ones_like(logs), np.exp(logs)]), 1, 0)
    with np.errstate(divide="ignore"):
        return np.asarray(np.clip(np.log(old) - np.log(young), -_WIDEST, _WIDEST))
