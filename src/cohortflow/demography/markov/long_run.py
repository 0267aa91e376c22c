"""Long-run growth in a Markov environment: of the mean, of the variance, and of a typical path.

x(i) is the projection matrix of environment i, and t(i, j) the probability that i follows j. The
block matrix t ⊗ X has t(i, j) x(i) as its block (i, j). It advances the *joint means*
[environment, class]: the mean population in each environment times that environment's probability.

Source: Cohen (1977), "Ergodicity of age structure in populations with Markovian vital rates, III",
Advances in Applied Probability 9, theorem 1 and corollary 1.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.markov.model import Model
from cohortflow.demography.matrices.equations import NotConverged
from cohortflow.demography.matrices.graph import Matrix, reached_from
from cohortflow.demography.matrices.spectrum import Spectrum

MOST_ENTRIES = 2_000_000
"""A block matrix with more non-zero entries than this is applied to vectors, but never formed."""
_MAX_ARNOLDI_RESTARTS = 300
_MAX_NODA_ITERATIONS = 8
_ROOT_TOLERANCE = 1e-14


def blocks(transition: Floats, matrices: list[Matrix]) -> Matrix:
    """Return t ⊗ X, from the `transition` matrix t and one projection matrix for each environment.

    With k classes, row and column i × k + c stand for class c in environment i.
    """
    identity = sparse.eye_array(matrices[0].shape[0])
    change_environment = sparse.kron(sparse.csr_array(transition), identity)
    block_matrix = sparse.csr_array(sparse.block_diag(matrices) @ change_environment)
    block_matrix.eliminate_zeros()
    return block_matrix


def mean_growth(model: Model) -> tuple[float, Floats | None, Floats | None]:
    """Return the mean population's growth factor λ per step, with the eigenvectors α and β.

    α and β [environment, class] are the right and left eigenvectors of t ⊗ X, with α summing to 1
    and β α = 1. Only the states that the initial population can reach count. Both vectors are None
    if the population dies out, and β is None if several classes of states tie for λ.
    """
    x, t = model.matrices, model.transitions[-1]
    start = joint_means_at_last_transition(model)
    entries = np.count_nonzero(t, axis=1) @ np.count_nonzero(x, axis=(1, 2))
    if entries > MOST_ENTRIES:
        growth, right = _arnoldi_pair(lambda m: np.einsum("iab,ib->ia", x, t @ m), start)
        _, left = _arnoldi_pair(lambda m: t.T @ np.einsum("iab,ia->ib", x, m), np.ones_like(start))
        return growth, right, left / (left * right).sum()

    block_matrix = blocks(t, [sparse.csr_array(matrix) for matrix in x])
    spectrum, reached = _reachable_spectrum(block_matrix, start.ravel())
    if not spectrum.growth:
        return 0.0, None, None
    right = np.zeros(start.size)
    right[reached] = spectrum.long_run(start.ravel()[reached, None])[:, 0]
    right /= right.sum()
    if spectrum.dominant.sum() > 1:
        return spectrum.growth, right.reshape(start.shape), None
    left = np.zeros(start.size)
    left[reached] = spectrum.left_vector()
    left /= left @ right
    return spectrum.growth, right.reshape(start.shape), left.reshape(start.shape)


def perron_root_from_guess(matrix: Floats, guess: Floats) -> float:
    """Return the Perron root of a dense non-negative `matrix`, given a `guess` at its eigenvector.

    For any positive x, the root lies between the least and the greatest of (M x) / x. Noda's
    iteration narrows those bounds, and LAPACK takes over if they do not meet.

    Source: Noda (1971), "Note on the computation of the maximal eigenvalue of a non-negative
    irreducible matrix", Numerische Mathematik 17.
    """
    x = guess
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(_MAX_NODA_ITERATIONS):
            if not (x > 0).all():
                break
            ratios = matrix @ x / x
            upper_bound = ratios.max()
            if np.ptp(ratios) < upper_bound * _ROOT_TOLERANCE:
                return float(upper_bound)
            shift = upper_bound * (1 + _ROOT_TOLERANCE)
            x = np.linalg.solve(shift * np.eye(len(x)) - matrix, x / x.max())
    return float(np.linalg.eigvals(matrix).real.max())


def second_moment_growth(model: Model) -> float:
    """Return the factor by which the second moments of the counts grow per step in the long run.

    It is the Perron root of the block matrix that has the Kronecker square of each x(i) in place
    of x(i).
    """
    x, t = model.matrices, model.transitions[-1]
    means = joint_means_at_last_transition(model)
    start = means[:, :, None] * means[:, None, :]
    entries = np.count_nonzero(t, axis=1) @ np.count_nonzero(x, axis=(1, 2)) ** 2
    if entries > MOST_ENTRIES:
        x_transposed = x.transpose(0, 2, 1)
        growth, _ = _arnoldi_pair(lambda m: x @ np.tensordot(t, m, axes=1) @ x_transposed, start)
        return growth
    matrices = [sparse.csr_array(matrix) for matrix in x]
    squares = [sparse.csr_array(sparse.kron(matrix, matrix)) for matrix in matrices]
    spectrum, _ = _reachable_spectrum(blocks(t, squares), start.ravel())
    return spectrum.growth


def joint_means_at_last_transition(model: Model) -> Floats:
    """Return the joint means [environment, class] at the step from which t no longer changes.

    For a chain with a single transition matrix, these are the means after one step, Cohen's B y.
    """
    means = model.initial[:, None] * (model.matrices @ model.population)
    for transition in model.transitions[:-1]:
        means = np.einsum("iab,ib->ia", model.matrices, transition @ means)
    return means


def small_noise_log_growth(
    matrices: Floats, transition: Floats, stationary: Floats, right: Floats, left: Floats
) -> float:
    """Return the small-noise approximation to the log growth per step of almost every path.

    `matrices` is [environment, class, class], and `stationary` [environment] is the stationary
    distribution of the chain `transition`. `right` w and `left` v, both [class], are the
    eigenvectors of the mean matrix A, whose reproductive block must be primitive. With v' w = 1,
    h(i) = (x(i) − A) / λ and Q = A / λ − w v', the approximation is

        ln λ − E (v' h w)² / 2 + Σ over lags j ≥ 1 of E v' h(j) Q^(j−1) (I − w v') h(0) w

    where the sum is the effect of autocorrelation, and h(j) belongs to the environment at lag j.

    Source: Tuljapurkar (1982), "Population dynamics in variable environments II", Theoretical
    Population Biology 21.
    """
    mean_matrix = np.tensordot(stationary, matrices, axes=1)
    w = right
    v = left / (left @ w)
    growth = v @ mean_matrix @ w
    limit = np.outer(w, v)
    h = (matrices - mean_matrix) / growth
    variance = stationary @ (v @ h @ w) ** 2

    # The sum over lags is a geometric series in the Kronecker product of t and Q.
    disturbances = stationary[:, None] * (h @ w) @ (np.eye(len(w)) - limit).T
    decay = np.kron(transition, mean_matrix / growth - limit)
    lagged = np.linalg.solve(np.eye(len(decay)) - decay, (transition @ disturbances).ravel())
    autocorrelation = (v @ h).ravel() @ lagged
    return float(np.log(growth) - variance / 2 + autocorrelation)


def _reachable_spectrum(matrix: Matrix, start: Floats) -> tuple[Spectrum, Ints]:
    """Return the spectrum of `matrix` on the states that `start` can reach, and those states."""
    if not start.any():
        return Spectrum.of(sparse.csr_array((1, 1))), np.zeros(0, int)
    reached = np.flatnonzero(reached_from(matrix, np.flatnonzero(start)))
    return Spectrum.of(matrix[reached][:, reached]), reached


def _arnoldi_pair(apply: Callable[[Floats], Floats], start: Floats) -> tuple[float, Floats]:
    """Return the Perron root of the linear map `apply`, and its eigenvector summing to 1.

    The map takes and returns arrays with the shape of `start`.
    """

    def apply_flat(vector: Floats) -> Floats:
        return apply(vector.reshape(start.shape)).ravel()

    operator = linalg.LinearOperator((start.size, start.size), apply_flat, dtype=np.float64)
    try:
        roots, vectors = linalg.eigs(
            operator, k=1, which="LR", v0=start.ravel(), maxiter=_MAX_ARNOLDI_RESTARTS, tol=1e-13
        )
    except linalg.ArpackError:
        raise NotConverged("The iteration on the block operator did not converge.") from None
    vector = np.abs(vectors[:, 0]).reshape(start.shape)
    return float(roots[0].real), vector / vector.sum()
