"""The eigenvalues, eigenvectors and long-run growth of a non-negative matrix A, even if reducible.

The matrix is solved one communication class at a time, in block-triangular order. A class's *root*
is the Perron root of its diagonal block, and the matrix's growth factor λ is the largest root. A
class is *dominant* if its root is λ. In the long run the other classes hold only what flows into
them from a dominant class. One class *feeds* another if a path leads from the first to the second.

Each class obeys the Perron-Frobenius theorem, as stated in Sykes (1969), "On discrete stable
population theory", Biometrics 25, theorem 1.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import lcm

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Bools, Complexes, Floats, Ints
from cohortflow.demography.matrices.equations import NotConverged, Solver, class_solver, lu_solver
from cohortflow.demography.matrices.graph import Classes, Matrix, classes_of, edges, times
from cohortflow.demography.matrices.perron import Eigenpair, perron

TIE = 1e-9
"""Roots that differ by less than this share count as equal."""
_MAX_SMALL_CLASS = 32
"""Classes with up to this many states are solved many at a time."""
_MAX_DEGREE = 200


def scaled_to_first_positive(vector: Floats) -> Floats:
    """Return `vector` [state] scaled so that its first positive entry is 1.

    An entry that is too small to divide by counts as zero.
    """
    vector = np.where(vector > 1e-290 * vector.max(), vector, 0)
    return np.asarray(vector / vector[np.argmax(vector > 0)])


@dataclass(frozen=True)
class Spectrum:
    """The eigen-analysis of one non-negative matrix. Each part is computed when first needed."""

    matrix: Matrix
    classes: Classes

    @classmethod
    def of(cls, matrix: Matrix) -> "Spectrum":
        """Return the spectrum of `matrix`, after finding its communication classes."""
        return cls(matrix, classes_of(matrix))

    def block(self, number: int) -> Matrix:
        """Return the diagonal block of the class with this number."""
        start, end = self.classes.bounds[number : number + 2]
        return self._block_triangular[start:end, start:end]

    @cached_property
    def class_roots(self) -> Floats:
        """The Perron root of each class, as a growth factor per step, [class]."""
        sizes = self.classes.sizes
        roots = np.zeros(len(self.classes))
        for size in np.unique(sizes[sizes <= _MAX_SMALL_CLASS]):
            roots[sizes == size] = np.linalg.eigvals(self._dense_blocks(size)).real.max(axis=-1)
        for number, (root, _) in self._large_class_pairs.items():
            roots[number] = root
        # Everything else is solved with the largest root, so that one is found to full precision.
        largest = int(roots.argmax())
        roots[largest], _ = self._perron_pair(largest)
        return roots

    @property
    def growth(self) -> float:
        """λ, the matrix's dominant eigenvalue, as a growth factor per step."""
        return float(self.class_roots.max())

    @property
    def standardised(self) -> Matrix:
        """The matrix divided by its growth factor, A / λ."""
        scaled = self.matrix.copy()
        scaled.data /= self.growth
        return scaled

    @cached_property
    def dominant(self) -> Bools:
        """Whether each class's root is λ, [class]. A nilpotent matrix has no dominant class."""
        return (self.class_roots >= self.growth * (1 - TIE)) & (self.class_roots > 0)

    def chains(self, counted: Bools, *, backwards: bool = False) -> Ints:
        """Return the most `counted` classes on any one path that ends in each class, [class].

        `counted` is a mask [class]. With `backwards`, the paths start in each class instead.
        """
        links = self.classes.links[::-1, ::-1] if backwards else self.classes.links
        weights = counted.astype(np.int64).tolist()
        longest = weights.copy()
        for source, target in links.tolist():
            longest[target] = max(longest[target], longest[source] + weights[target])
        return np.array(longest)

    @cached_property
    def degree(self) -> int:
        """The power d in the long-run growth t^d λ^t.

        It is one less than the greatest number of dominant classes that feed one another in turn.
        """
        return max(int(self.chains(self.dominant).max()) - 1, 0)

    @cached_property
    def period(self) -> int:
        """The long run's period in steps: the least common multiple of the dominant classes'."""
        return lcm(*np.unique(self.classes.periods[self.dominant]).tolist())

    def right_vector(self) -> Floats | None:
        """Return the non-negative right eigenvector of λ, [state], scaled to sum to 1.

        There is one for each dominant class that feeds no other dominant class. The result is None
        unless there is exactly one.
        """
        feeds_no_dominant = self.chains(self.dominant, backwards=True) == 1
        final_classes = np.flatnonzero(self.dominant & feeds_no_dominant)
        if len(final_classes) != 1:
            return None
        number = int(final_classes[0])
        _, class_vector = self._perron_pair(number)
        vector = np.zeros((self.matrix.shape[0], 1))
        vector[self.classes.members(number), 0] = class_vector
        vector = vector + self._solve_non_dominant(times(self.matrix, vector))
        return np.asarray(vector[:, 0] / vector.sum())

    def left_vector(self) -> Floats | None:
        """Return the non-negative left eigenvector of λ, [state], scaled to sum to 1.

        There is one for each dominant class that no other dominant class feeds. The result is None
        unless there is exactly one.
        """
        return Spectrum.of(sparse.csr_array(self.matrix.T)).right_vector()

    def long_run(self, starts: Floats) -> Floats:
        """Return the limit of A^t x / λ^t for each column x of `starts`, as [state, case].

        If the powers cycle, the result is their mean over a period. If `degree` is not 0 there is
        no limit, and the result is the direction of the term with the highest power of t.
        """
        if self.degree > _MAX_DEGREE:
            raise NotConverged(f"More than {_MAX_DEGREE} tied classes feed one another in turn.")
        rows, columns = edges(self.matrix)
        between_classes = self.matrix.copy()
        between_classes.data[self.classes.of_state[rows] == self.classes.of_state[columns]] = 0
        # Each round carries the population on to the next dominant class of a chain.
        inflows = starts
        for _ in range(self.degree + 1):
            through_non_dominant = between_classes @ self._solve_non_dominant(inflows)
            in_dominant = self._project_onto_dominant(inflows + through_non_dominant)
            inflows = times(between_classes, in_dominant)
        return in_dominant + self._solve_non_dominant(inflows)

    def roots(self) -> Complexes:
        """Return all the eigenvalues, [state], from the largest modulus to the smallest.

        They are found class by class, so that an eigenvalue that classes share stays exact.
        """
        by_class = [self._class_eigenvalues(number) for number in range(len(self.classes))]
        roots = np.concatenate(by_class)
        moduli = np.round(np.abs(roots) / (self.growth or 1), 12)
        angles = np.abs(np.angle(roots)).round(9)
        return roots[np.lexsort([-roots.imag, angles, -moduli])]

    def _class_eigenvalues(self, number: int) -> Complexes:
        root = float(self.class_roots[number])
        if len(self.classes.members(number)) == 1:
            return np.array([root], dtype=complex)
        unsorted = np.linalg.eigvals(self.block(number).toarray())
        values = unsorted[np.argsort(-np.abs(unsorted), kind="stable")].astype(np.complex128)
        # The largest are known exactly: the Perron root times the roots of unity of the period.
        period = self.classes.periods[number]
        values[:period] = root * np.exp(2j * np.pi * np.arange(period) / period)
        rounding_error = 1e-13 * root
        values.real[np.abs(values.real) < rounding_error] = 0
        values.imag[np.abs(values.imag) < rounding_error] = 0
        return values

    @cached_property
    def _block_triangular(self) -> Matrix:
        return self.matrix[self.classes.order][:, self.classes.order]

    def _dense_blocks(self, size: int) -> Floats:
        """Return the diagonal blocks of all the classes with `size` states, [class, size, size]."""
        classes = self.classes
        class_at = classes.of_state[classes.order]
        place_in_class = np.arange(len(class_at)) - classes.bounds[class_at]
        rows, columns = edges(self._block_triangular)
        selected = (class_at[rows] == class_at[columns]) & (classes.sizes[class_at[rows]] == size)
        rows, columns = rows[selected], columns[selected]
        entries = self._block_triangular.data[selected]

        numbers = np.flatnonzero(classes.sizes == size)
        blocks = np.zeros((len(numbers), size, size))
        block_of_entry = np.searchsorted(numbers, class_at[rows])
        blocks[block_of_entry, place_in_class[rows], place_in_class[columns]] = entries
        return blocks

    @cached_property
    def _large_class_pairs(self) -> dict[int, Eigenpair]:
        large_classes = np.flatnonzero(self.classes.sizes > _MAX_SMALL_CLASS).tolist()
        return {number: perron(self.block(number)) for number in large_classes}

    def _perron_pair(self, number: int) -> Eigenpair:
        return self._large_class_pairs.get(number) or perron(self.block(number))

    @cached_property
    def _dominant_vectors(self) -> tuple[Matrix, Matrix]:
        """The right and left Perron vectors w and v of each dominant class's block, with v' w = 1.

        They are [state, class] and [class, state], and zero for the classes that are not dominant.
        """
        of_state = self.classes.of_state
        # A dominant class of one state has w = v = 1.
        right = self.dominant[of_state].astype(np.float64)
        left = right.copy()
        for number in np.flatnonzero(self.dominant & (self.classes.sizes > 1)).tolist():
            _, w = self._perron_pair(number)
            _, v = perron(sparse.csr_array(self.block(number).T))
            members = self.classes.members(number)
            right[members] = w
            left[members] = v / (v @ w)
        states = np.arange(len(of_state))
        return (
            sparse.csr_array((right, (states, of_state))),
            sparse.csr_array((left, (of_state, states))),
        )

    def _project_onto_dominant(self, populations: Floats) -> Floats:
        """Return w v' x within each dominant class, and 0 elsewhere, for x [state, case]."""
        right, left = self._dominant_vectors
        return np.asarray(right @ (left @ populations))

    @cached_property
    def _non_dominant_groups(self) -> list[tuple[Ints, Matrix, Solver]]:
        """The states, matrix rows and solver of each group of classes that are not dominant.

        The groups are in block-triangular order. A large class is a group by itself, and
        consecutive small classes form one group.
        """
        of_state, order = self.classes.of_state, self.classes.order
        non_dominant = order[~self.dominant[of_state[order]]]
        class_numbers = of_state[non_dominant]
        in_large_class = self.classes.sizes[class_numbers] > _MAX_SMALL_CLASS
        labels = np.where(in_large_class, class_numbers, -1)
        # No label is −2, so the first state always starts a group.
        group_starts = np.flatnonzero(np.diff(labels, prepend=-2))
        groups = []
        for start, end in pairwise([*group_starts, len(non_dominant)]):
            states = non_dominant[start:end]
            rows = self.matrix[states]
            make_solver = class_solver if in_large_class[start] else lu_solver
            groups.append((states, rows, make_solver(rows[:, states], self.growth)))
        return groups

    def _solve_non_dominant(self, inflows: Floats) -> Floats:
        """Return the x [state, case] that is 0 in the dominant classes, and balances elsewhere.

        In the other classes it solves λ x = A x + `inflows`.
        """
        x = np.zeros_like(inflows)
        for states, rows, solve in self._non_dominant_groups:
            x[states] = solve(inflows[states] + rows @ x)
        if not np.isfinite(x).all():
            raise NotConverged("Its entries span more than the range of a float.")
        return x
