"""The powers of a non-negative matrix A: limit cycles, eigenvector expansions and transients.

λ is the dominant eigenvalue of A, and H is the limit of A^t / λ^t.

Source: Caswell (2001), Matrix Population Models.
"""

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Complexes, Floats, Ints
from cohortflow.demography.leslie.transients import Advance, Transients, transients
from cohortflow.demography.matrices.graph import times
from cohortflow.demography.matrices.spectrum import Spectrum

_FIT_TOLERANCE = 1e-9
_MAX_CANCELLATION = 1e6
"""Components this many times larger than their sum are the mark of a defective eigenvalue."""


def limit_cycle(spectrum: Spectrum, starts: Floats) -> Floats:
    """Return the limits of A^t x / λ^t for each remainder of t modulo the period.

    `starts` [state, case] holds the vectors x, and the result is [phase, state, case]. The dominant
    classes of A to the power of the period are primitive, so that power has a limit.
    """
    if spectrum.period == 1:
        return spectrum.long_run(starts)[None]
    one_step = spectrum.standardised
    one_period = sparse.csr_array(np.linalg.matrix_power(one_step.toarray(), spectrum.period))
    phases = [Spectrum.of(one_period).long_run(starts)]
    for _ in range(spectrum.period - 1):
        phases.append(times(one_step, phases[-1]))
    return np.stack(phases)


def expansion(matrix: Floats, start: Floats) -> tuple[int, Complexes, Complexes] | None:
    """Return a step m, roots [root] and components [state, root] that give the whole projection.

    From step m on, the population that began as `start` [state] is Σ component × root^(t − m). Each
    component is an eigenvector of the dense `matrix`. States that leave no descendants make the
    root 0 defective, so m is the first step at which their initial members have gone. The result is
    None if another root is defective.
    """
    roots, vectors = np.linalg.eig(matrix)
    # The eigenvectors need not be independent, so they have no true inverse.
    pseudoinverse = np.linalg.pinv(vectors, rcond=_FIT_TOLERANCE / 100)
    population = start
    for step in range(len(matrix) + 1):
        size = population.sum()
        if not np.isfinite(size):
            break
        weights = pseudoinverse @ population
        # One round of iterative refinement removes most of the rounding error.
        weights += pseudoinverse @ (population - vectors @ weights)
        fits = np.abs(vectors @ weights - population).sum() <= _FIT_TOLERANCE * size
        if fits and np.abs(weights).sum() <= _MAX_CANCELLATION * size:
            distinct_roots, components = _merge_equal_roots(
                roots.astype(complex), vectors * weights
            )
            return step, distinct_roots, components
        population = matrix @ population
    return None


def _merge_equal_roots(roots: Complexes, components: Complexes) -> tuple[Complexes, Complexes]:
    """Return the distinct roots, the largest first, and the sum of the components of each."""
    relative = roots / (np.abs(roots).max() or 1)
    # Adding zero turns −0.0 into 0.0, which would otherwise have another angle and another key.
    angles = np.abs(np.angle(relative.round(12) + 0))
    keys = np.column_stack([-np.abs(relative), angles, -relative.imag]).round(10) + 0
    _, first_of_group, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    membership = group[:, None] == np.arange(len(first_of_group))
    return roots[first_of_group], (components @ membership).astype(complex)


def transients_of(spectrum: Spectrum, start: Floats) -> Transients:
    """Return the indices of transient growth of one matrix, each as an array of length 1.

    `start` [state] sums to 1. If it is NaN, only the bounds are defined.
    """
    transposed = sparse.csr_array(spectrum.standardised.T)
    limit = Spectrum.of(transposed).long_run(np.ones((len(start), 1))).T

    def advance_for(_rows: Ints) -> Advance:
        return lambda u: times(transposed, u.T).T

    return transients(advance_for, limit, start[None], spectrum.period)


def cohen_distance(spectrum: Spectrum, start: Floats) -> float:
    """Return Cohen's cumulative distance D1 from `start` n [state] to the stable population.

    D1 = Σ |(Z − H) n|, with the fundamental matrix Z = (I + H − A / λ)⁻¹.

    Source: Cohen (1979), SIAM J. Appl. Math. 36, 169-175.
    """
    identity = np.eye(len(start))
    limit = spectrum.long_run(identity)
    z_times_start = np.linalg.solve(identity + limit - spectrum.standardised.toarray(), start)
    return float(np.abs(z_times_start - limit @ start).sum())
