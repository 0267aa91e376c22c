"""The growth of any matrix, reducible or not, solved class by class in the order of its image.

A class is dominant if its own root is the matrix's, λ. The others are pulled along by what flows
into them.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import lcm

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Bools, Complexes, Floats, Ints
from cohortflow.demography.matrices.equations import NotConverged, Solve, class_solver, factored
from cohortflow.demography.matrices.graph import Classes, Matrix, classes_of, edges, times
from cohortflow.demography.matrices.perron import perron

TIE = 1e-9
"""Roots that differ by less than this share count as equal."""
_SMALL_CLASS = 32
"""Up to this many states, classes are solved many at a time."""
_LONGEST_CHAIN = 200


def from_first(vector: Floats) -> Floats:
    """Scaled so that its first entry above zero is 1. One too small to divide by counts as zero."""
    vector = np.where(vector > 1e-290 * vector.max(), vector, 0)
    return np.asarray(vector / vector[np.argmax(vector > 0)])


@dataclass(frozen=True)
class Spectrum:
    matrix: Matrix
    classes: Classes

    @classmethod
    def of(cls, matrix: Matrix) -> "Spectrum":
        return cls(matrix, classes_of(matrix))

    @cached_property
    def _ordered(self) -> Matrix:
        return self.matrix[self.classes.order][:, self.classes.order]

    def block(self, number: int) -> Matrix:
        own = slice(*self.classes.bounds[number : number + 2])
        return self._ordered[own, own]

    @cached_property
    def _large_pairs(self) -> dict[int, tuple[float, Floats]]:
        large = np.flatnonzero(np.diff(self.classes.bounds) > _SMALL_CLASS).tolist()
        return {number: perron(self.block(number)) for number in large}

    @cached_property
    def class_roots(self) -> Floats:
        """[class]."""
        classes, roots = self.classes, np.zeros(len(self.classes))
        sizes, (rows, columns) = np.diff(classes.bounds), edges(self._ordered)
        number = classes.of_state[classes.order]
        position = np.arange(len(number)) - classes.bounds[number]
        for size in np.unique(sizes[sizes <= _SMALL_CLASS]):
            own = np.flatnonzero(sizes == size)
            inner = (number[rows] == number[columns]) & (sizes[number[rows]] == size)
            blocks, (i, j) = np.zeros((len(own), size, size)), (rows[inner], columns[inner])
            blocks[np.searchsorted(own, number[i]), position[i], position[j]] = self._ordered.data[
                inner
            ]
            roots[own] = np.linalg.eigvals(blocks).real.max(axis=-1)
        for large, (root, _) in self._large_pairs.items():
            roots[large] = root
        # The one that everything else is solved with gets every digit.
        roots[roots.argmax()] = self._pair(int(roots.argmax()))[0]
        return roots

    def _pair(self, number: int) -> tuple[float, Floats]:
        return self._large_pairs.get(number) or perron(self.block(number))

    @property
    def growth(self) -> float:
        return float(self.class_roots.max())

    @property
    def standardised(self) -> Matrix:
        """A / λ."""
        scaled = self.matrix.copy()
        scaled.data /= self.growth
        return scaled

    @cached_property
    def dominant(self) -> Bools:
        """[class]. None is if the matrix is nilpotent."""
        return (self.class_roots >= self.growth * (1 - TIE)) & (self.class_roots > 0)

    def chains(self, counted: Bools, *, backwards: bool = False) -> Ints:
        """[class]. The most `counted` classes on one path that ends there, or that starts there."""
        own = counted.astype(np.int64).tolist()
        longest = own.copy()
        for near, far in (
            self.classes.links[::-1, ::-1] if backwards else self.classes.links
        ).tolist():
            longest[far] = max(longest[far], longest[near] + own[far])
        return np.array(longest)

    @cached_property
    def degree(self) -> int:
        """Numbers grow as λ^t times t to this power: one for each tie that feeds another."""
        return max(int(self.chains(self.dominant).max()) - 1, 0)

    @cached_property
    def period(self) -> int:
        """Of the long run: the least common multiple of the dominant classes' periods."""
        return lcm(*np.unique(self.classes.periods[self.dominant]).tolist())

    def right_vector(self) -> Floats | None:
        """Summing to 1. None unless there is exactly one with no negative entry.

        There is one for each dominant class that feeds no other.
        """
        last = np.flatnonzero(self.dominant & (self.chains(self.dominant, backwards=True) == 1))
        if len(last) != 1:
            return None
        vector = np.zeros((self.matrix.shape[0], 1))
        vector[self.classes.members(last[0]), 0] = self._pair(int(last[0]))[1]
        vector = vector + self._pulled_along(times(self.matrix, vector))
        return np.asarray(vector[:, 0] / vector.sum())

    def left_vector(self) -> Floats | None:
        """As `right_vector`, for the dominant classes that no other feeds."""
        return Spectrum.of(sparse.csr_array(self.matrix.T)).right_vector()

    def long_run(self, starts: Floats) -> Floats:
        """The limit of A^t x / λ^t for each x of [state, case], or its mean if it cycles.

        If `degree` is not 0, it is the direction that the highest power of t takes.
        """
        if self.degree > _LONGEST_CHAIN:
            raise NotConverged(f"More than {_LONGEST_CHAIN} tied classes feed one another in turn.")
        rows, columns = edges(self.matrix)
        onward = self.matrix.copy()
        onward.data *= self.classes.of_state[rows] != self.classes.of_state[columns]
        arriving = starts
        for _ in range(self.degree + 1):
            settled = self._settled(arriving + onward @ self._pulled_along(arriving))
            arriving = times(onward, settled)
        return settled + self._pulled_along(arriving)

    def roots(self) -> Complexes:
        """All of them, the largest first. Class by class, so that repeated ones stay exact."""
        found = []
        for number, root in enumerate(self.class_roots.tolist()):
            if len(self.classes.members(number)) == 1:
                found.append(np.array([root], dtype=complex))
                continue
            own, period = (
                np.linalg.eigvals(self.block(number).toarray()),
                self.classes.periods[number],
            )
            own = own[np.argsort(-np.abs(own), kind="stable")].astype(complex)
            own[:period] = root * np.exp(2j * np.pi * np.arange(period) / period)
            own.real[np.abs(own.real) < 1e-13 * root] = own.imag[
                np.abs(own.imag) < 1e-13 * root
            ] = 0
            found.append(own)
        roots = np.concatenate(found)
        size = np.round(np.abs(roots) / (self.growth or 1), 12)
        return roots[np.lexsort([-roots.imag, np.abs(np.angle(roots)).round(9), -size])]

    @cached_property
    def _projector(self) -> tuple[Matrix, Matrix]:
        """Each dominant class's own w and v, [state, class] and [class, state], with v' w = 1."""
        of_state = self.classes.of_state
        right, left = np.tile(self.dominant[of_state].astype(np.float64), (2, 1))
        for number in np.flatnonzero(self.dominant & (np.diff(self.classes.bounds) > 1)).tolist():
            w, v = self._pair(number)[1], perron(sparse.csr_array(self.block(number).T))[1]
            right[self.classes.members(number)], left[self.classes.members(number)] = w, v / (v @ w)
        states = np.arange(len(of_state))
        return (
            sparse.csr_array((right, (states, of_state))),
            sparse.csr_array((left, (of_state, states))),
        )

    def _settled(self, arriving: Floats) -> Floats:
        right, left = self._projector
        return np.asarray(right @ (left @ arriving))

    @cached_property
    def _stretches(self) -> list[tuple[Ints, Matrix, Solve]]:
        """The other classes in order, each large one alone: their states, rows and solver."""
        of_state, order = self.classes.of_state, self.classes.order
        rest = order[~self.dominant[of_state[order]]]
        is_large = np.diff(self.classes.bounds) > _SMALL_CLASS
        labels = np.where(is_large[of_state[rest]], of_state[rest], -1)
        stretches = []
        for start, end in pairwise([*np.flatnonzero(np.diff(labels, prepend=-2)), len(rest)]):
            states = rest[start:end]
            rows = self.matrix[states]
            solver = factored if labels[start] < 0 else class_solver
            stretches.append((states, rows, solver(rows[:, states], self.growth)))
        return stretches

    def _pulled_along(self, inflows: Floats) -> Floats:
        """x [state, case] with λ x = A x + inflows in the other classes, and 0 in the dominant."""
        found = np.zeros_like(inflows)
        for states, rows, solve in self._stretches:
            found[states] = solve(inflows[states] + rows @ found)
        if not np.isfinite(found).all():
            raise NotConverged("Its entries span more than the range of a float.")
        return found
