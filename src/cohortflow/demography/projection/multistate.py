"""The projection matrix of a population by region and age, with moves between the regions.

With k age classes, state r × k + c is class c of region r. Arrays of moves are
[class, destination, origin].

Source: Rogers (1975), Introduction to Multiregional Mathematical Demography.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import expm

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.matrices.graph import Matrix, reachability


@dataclass(frozen=True)
class Transfers:
    """The probabilities of moving between regions in one step, each [class, destination, origin].

    The diagonal holds the probability of staying, so each origin's probabilities sum to 1.
    """

    before: Floats
    """The moves that come before the step's births and deaths."""
    after: Floats
    """The moves that come after the step's births and deaths."""

    @classmethod
    def from_rates(cls, rates: Floats, step: int) -> "Transfers":
        """Return the transfers for `rates` of moving per person-year, with zeros on the diagonal.

        With Q the generator of the rates and n the `step` in years, each side gets exp(Q n / 2).
        So people move for half a step at the rates of each of their two classes.
        """
        generator = rates - _diagonal_matrices(rates.sum(axis=1))
        half_step = expm(generator * step / 2)
        # Rounding must neither open a route that no chain of moves has, nor close one that exists.
        possible = np.stack([reachability(sparse.csr_array(class_rates)) for class_rates in rates])
        half_step = np.where(possible, np.maximum(half_step, np.finfo(float).tiny), 0)
        return cls(before=half_step, after=half_step)

    @classmethod
    def from_probabilities(cls, shares: Floats) -> "Transfers":
        """Return the transfers in which these `shares` of each class move as the step begins.

        `shares` is [class, destination, origin], with zeros on the diagonal.
        """
        staying = 1 - shares.sum(axis=1)
        # Shares that are meant to sum to 1 may leave a rounding error behind.
        staying = np.where(staying > 1e-12, staying, 0)
        nobody_moves = _diagonal_matrices(np.ones_like(staying))
        return cls(before=shares + _diagonal_matrices(staying), after=nobody_moves)


def block_matrix(
    fertility: Floats, survival: Floats, transfers: Transfers, born_into: int | None = None
) -> Matrix:
    """Return the matrix [state, state] of one step: moves, then births and deaths, then moves.

    `fertility` and `survival` [region, class] are the first row and the survival ratios of each
    region's Leslie matrix. Children start in their mother's region, or all in the region numbered
    `born_into` if one is given.
    """
    states = np.arange(fertility.size).reshape(fertility.shape)
    first_class = states[:, :1] if born_into is None else states[born_into, 0]
    newborn_states = np.broadcast_to(first_class, states.shape)
    next_states = np.minimum(states + 1, states[:, -1:])
    births_and_deaths = _sparse_matrix(
        np.stack([fertility, survival]), np.stack([newborn_states, next_states]), states
    )
    destinations = states.T[:, :, None]
    origins = states.T[:, None, :]
    moves_before = _sparse_matrix(transfers.before, destinations, origins)
    moves_after = _sparse_matrix(transfers.after, destinations, origins)
    matrix = sparse.csr_array(moves_after @ births_and_deaths @ moves_before)
    matrix.eliminate_zeros()
    return matrix


def _diagonal_matrices(diagonals: Floats) -> Floats:
    return diagonals[:, :, None] * np.eye(diagonals.shape[-1])


def _sparse_matrix(values: Floats, rows: Ints, columns: Ints) -> Matrix:
    """Return a square matrix of the positive `values`. `rows` and `columns` broadcast to them."""
    size = int(columns.max()) + 1
    positive = values > 0
    entry_rows = np.broadcast_to(rows, values.shape)[positive]
    entry_columns = np.broadcast_to(columns, values.shape)[positive]
    return sparse.csr_array((values[positive], (entry_rows, entry_columns)), shape=(size, size))
