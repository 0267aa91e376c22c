"""What a matrix's powers do: their limit cycle, transients, and a start's parts in the roots."""

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Complexes, Floats
from cohortflow.demography.leslie.transients import Transients, transients
from cohortflow.demography.matrices.graph import times
from cohortflow.demography.matrices.spectrum import Spectrum

_EXACT = 1e-9
_MOST_CANCELLED = 1e6
"""Parts that are larger than this, against their sum, are the mark of a defective root."""


def limit_cycle(spectrum: Spectrum, starts: Floats) -> Floats:
    """The limits of A^t x / λ^t at t = 0, 1, … in each period, [phase, state, case].

    The dominant classes of A to the power of the period are primitive, so that power has a limit.
    """
    if spectrum.period == 1:
        return spectrum.long_run(starts)[None]
    step = spectrum.standardised
    once_round = sparse.csr_array(np.linalg.matrix_power(step.toarray(), spectrum.period))
    phases = [Spectrum.of(once_round).long_run(starts)]
    for _ in range(spectrum.period - 1):
        phases.append(times(step, phases[-1]))
    return np.stack(phases)


def expansion(matrix: Floats, start: Floats) -> tuple[int, Complexes, Complexes] | None:
    """The first step m at which the population is a sum of eigenvectors, their roots, and them.

    Then x(t) = Σ parts × root^(t − m), with parts [state, root]. Classes that leave no descendants
    make the root 0 defective, so m is above 0 until their first members have gone. The eigenvectors
    are never inverted, since they need not be independent. None if another root is defective.
    """
    roots, vectors = np.linalg.eig(matrix)
    fitting, population = np.linalg.pinv(vectors, rcond=_EXACT / 100), start
    for step in range(len(matrix) + 1):
        if not np.isfinite(size := population.sum()):
            break
        weights = fitting @ population
        weights += fitting @ (population - vectors @ weights)
        if (
            np.abs(vectors @ weights - population).sum() <= _EXACT * size
            and np.abs(weights).sum() <= _MOST_CANCELLED * size
        ):
            return step, *_by_distinct_root(roots.astype(complex), vectors * weights)
        population = matrix @ population
    return None


def _by_distinct_root(roots: Complexes, parts: Complexes) -> tuple[Complexes, Complexes]:
    unit = roots / (np.abs(roots).max() or 1)
    keys = np.column_stack([-np.abs(unit), np.abs(np.angle(unit.round(12) + 0)), -unit.imag]).round(
        10
    )
    _, firsts, which = np.unique(keys + 0, axis=0, return_index=True, return_inverse=True)
    return roots[firsts], (parts @ (which[:, None] == np.arange(len(firsts)))).astype(complex)


def transients_of(spectrum: Spectrum, start: Floats) -> Transients:
    """As a batch of one. `start` sums to 1, or is NaN."""
    backwards = sparse.csr_array(spectrum.standardised.T)
    limit = Spectrum.of(backwards).long_run(np.ones((len(start), 1))).T
    return transients(
        lambda _: lambda u: times(backwards, u.T).T, limit, start[None], spectrum.period
    )


def cohen_distance(spectrum: Spectrum, start: Floats) -> float:
    """Σ |(Z − H) n|, with the fundamental matrix Z = (I + H − A / λ)⁻¹."""
    identity = np.eye(len(start))
    limit = spectrum.long_run(identity)
    summed = np.linalg.solve(identity + limit - spectrum.standardised.toarray(), start)
    return float(np.abs(summed - limit @ start).sum())
