"""The growth of the moments: the block matrix t ⊗ X, whose block (i, j) is t(i, j) x(i)."""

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
"""Of a block matrix that is formed. A larger one is only applied."""
_RESTARTS = 300
_NODA_STEPS, _ROOT_TOLERANCE = 8, 1e-14

Operator = Callable[[Floats], Floats]


def blocks(transition: Floats, matrices: list[Matrix]) -> Matrix:
    stay = sparse.eye_array(matrices[0].shape[0])
    product = sparse.csr_array(
        sparse.block_diag(matrices) @ sparse.kron(sparse.csr_array(transition), stay)
    )
    product.eliminate_zeros()
    return product


def mean_growth(model: Model) -> tuple[float, Floats | None, Floats | None]:
    """λ, and α and β as [environment, class], with α summing to 1 and β α = 1.

    Only what the start can reach has a say. α is None if the population dies out, and β if a tie
    leaves it undefined.
    """
    x, t, start = model.matrices, model.transitions[-1], when_settled(model)
    if np.count_nonzero(t, axis=1) @ np.count_nonzero(x, axis=(1, 2)) > MOST_ENTRIES:
        growth, right = _by_arnoldi(lambda m: np.einsum("iab,ib->ia", x, t @ m), start)
        left = _by_arnoldi(lambda m: t.T @ np.einsum("iab,ia->ib", x, m), np.ones_like(start))[1]
        return growth, right, left / (left * right).sum()
    spectrum, reached = _reachable(blocks(t, list(map(sparse.csr_array, x))), start.ravel())
    if not spectrum.growth:
        return 0.0, None, None
    right, left = np.zeros((2, start.size))
    right[reached] = spectrum.long_run(start.ravel()[reached, None])[:, 0]
    right /= right.sum()
    if spectrum.dominant.sum() > 1:
        return spectrum.growth, right.reshape(start.shape), None
    left[reached] = spectrum.left_vector()
    return spectrum.growth, right.reshape(start.shape), (left / (left @ right)).reshape(start.shape)


def root_near(matrix: Floats, guess: Floats) -> float:
    """The Perron root, by Noda's iteration from a `guess` at its vector, or else by LAPACK.

    The root lies between the least and the greatest of (M x) / x, for any positive x.
    """
    x = guess
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(_NODA_STEPS):
            if not (x > 0).all():
                break
            ratios = matrix @ x / x
            if np.ptp(ratios) < (root := ratios.max()) * _ROOT_TOLERANCE:
                return float(root)
            x = np.linalg.solve(root * (1 + _ROOT_TOLERANCE) * np.eye(len(x)) - matrix, x / x.max())
    return float(np.linalg.eigvals(matrix).real.max())


def second_moment_growth(model: Model) -> float:
    """The root of the same operator on the matrices x ⊗ x."""
    x, t, first = model.matrices, model.transitions[-1], when_settled(model)
    start = first[:, :, None] * first[:, None, :]
    if np.count_nonzero(t, axis=1) @ np.count_nonzero(x, axis=(1, 2)) ** 2 > MOST_ENTRIES:
        turned = x.transpose(0, 2, 1)
        return _by_arnoldi(lambda m: x @ np.tensordot(t, m, axes=1) @ turned, start)[0]
    squared = [sparse.csr_array(sparse.kron(own, own)) for own in map(sparse.csr_array, x)]
    return _reachable(blocks(t, squared), start.ravel())[0].growth


def when_settled(model: Model) -> Floats:
    """The joint means [environment, class] from which the last transitions go on: B y for one t."""
    means = model.initial[:, None] * (model.matrices @ model.population)
    for transition in model.transitions[:-1]:
        means = np.einsum("iab,ib->ia", model.matrices, transition @ means)
    return means


def small_noise(
    matrices: Floats, transition: Floats, shares: Floats, right: Floats, left: Floats
) -> float:
    """Tuljapurkar's approximation to the almost-sure ln growth, with its term for autocorrelation.

    `right` and `left` are the vectors of the mean matrix A, which has to be primitive on its block.
    With h(i) = (x(i) − A) / λ and Q = A / λ − w v', it is ln λ − E (v' h w)² / 2 + the sum over
    lags j of E v' h(j) Q^(j−1) (I − w v') h(0) w.
    """
    mean, left = np.tensordot(shares, matrices, axes=1), left / (left @ right)
    growth, limit = left @ mean @ right, np.outer(right, left)
    noise = (matrices - mean) / growth
    kicks = shares[:, None] * (noise @ right) @ (np.eye(len(right)) - limit).T
    fading = np.eye(kicks.size) - np.kron(transition, mean / growth - limit)
    echoes = np.linalg.solve(fading, (transition @ kicks).ravel())
    return float(
        np.log(growth) - shares @ (left @ noise @ right) ** 2 / 2 + (left @ noise).ravel() @ echoes
    )


def _reachable(matrix: Matrix, start: Floats) -> tuple[Spectrum, Ints]:
    reached = (
        np.flatnonzero(reached_from(matrix, np.flatnonzero(start)))
        if start.any()
        else np.zeros(0, int)
    )
    own = matrix[reached][:, reached] if reached.size else sparse.csr_array((1, 1))
    return Spectrum.of(own), reached


def _by_arnoldi(apply: Operator, start: Floats) -> tuple[float, Floats]:
    operator = linalg.LinearOperator(
        (start.size,) * 2, lambda flat: apply(flat.reshape(start.shape)).ravel(), dtype=np.float64
    )
    try:
        roots, vectors = linalg.eigs(
            operator, k=1, which="LR", v0=start.ravel(), maxiter=_RESTARTS, tol=1e-13
        )
    except linalg.ArpackError:
        raise NotConverged("The iteration on the block operator did not converge.") from None
    vector = np.abs(vectors[:, 0]).reshape(start.shape)
    return float(roots[0].real), vector / vector.sum()
