"""The block matrix of a population by region and age. State r × classes + c is class c of region r.

Moves are [class, destination, origin], with nothing on the diagonal.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import expm

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.matrices.graph import Matrix, reachability


@dataclass(frozen=True)
class Transfers:
    """Who is where, [class, destination, origin], before and after a step's births and deaths."""

    before: Floats
    after: Floats

    @classmethod
    def from_rates(cls, rates: Floats, step: int) -> "Transfers":
        """Half a step of moves on each side, so that people move at both their classes' rates."""
        generator = rates - _on_diagonal(rates.sum(axis=1))
        half = expm(generator * step / 2)
        # Rounding must not open a way that no chain of moves has.
        possible = np.stack([reachability(sparse.csr_array(own)) for own in rates])
        half = np.where(possible, np.maximum(half, np.finfo(float).tiny), 0)
        return cls(half, half)

    @classmethod
    def from_probabilities(cls, shares: Floats) -> "Transfers":
        """These shares of each class move as the step begins."""
        staying = 1 - shares.sum(axis=1)
        # Shares that are meant to sum to 1 may leave a rounding error behind.
        moved = shares + _on_diagonal(np.where(staying > 1e-12, staying, 0))
        return cls(moved, _on_diagonal(np.ones_like(staying)))


def block_matrix(
    fertility: Floats, survival: Floats, transfers: Transfers, born_into: int | None = None
) -> Matrix:
    """From each region's Leslie matrix, [region, class].

    Children start in their mother's region, or else all in the region numbered `born_into`.
    """
    states = np.arange(fertility.size).reshape(fertility.shape)
    cradles = np.broadcast_to(
        states[:, :1] if born_into is None else states[born_into, 0], states.shape
    )
    older = np.minimum(states + 1, states[:, -1:])
    vital = _sparse(np.stack([fertility, survival]), np.stack([cradles, older]), states)
    before, after = (
        _sparse(moves, states.T[:, :, None], states.T[:, None, :])
        for moves in (transfers.before, transfers.after)
    )
    matrix = sparse.csr_array(after @ vital @ before)
    matrix.eliminate_zeros()
    return matrix


def _on_diagonal(values: Floats) -> Floats:
    return values[:, :, None] * np.eye(values.shape[-1])


def _sparse(values: Floats, rows: Ints, columns: Ints) -> Matrix:
    size = int(columns.max()) + 1
    kept = values > 0
    to, origin = (np.broadcast_to(index, values.shape)[kept] for index in (rows, columns))
    return sparse.csr_array((values[kept], (to, origin)), shape=(size, size))
