"""The second largest eigenvalue of the reproductive blocks of Leslie matrices.

Newton's method finds a root quickly, but on an irregular schedule it may be the wrong one. So each
root is checked by Schur and Cohn's test, and LAPACK takes the blocks for which the proof fails.

Let φ(i) be the share of a stable population's births that come from class i = 1, …, k. With roots z
in units of the growth factor λ, a block's characteristic polynomial is z^k − Σ φ(i) z^(k−i).
Dividing out the root 1 leaves a polynomial whose coefficients are the tail sums of φ. The reversed
polynomial, C(u) = Σ tail(i) u^i, has the roots u = 1 / z. Its root nearest 0 is the one sought.

The test is from Cohn (1922), "Über die Anzahl der Wurzeln einer algebraischen Gleichung in einem
Kreise", Mathematische Zeitschrift 14.
"""

import numpy as np

from cohortflow.demography.arrays import Bools, Complexes, Floats

_MAX_NEWTON_ITERATIONS = 25
_NEWTON_TOLERANCE = 1e-9
"""Convergence is quadratic, so after a relative correction this small only rounding is left."""
_SAFETY_FACTOR = 1000
"""The proof's margin must be this many times the rounding error of the coefficients."""
_WAVES_PER_GENERATION = (1.0, 2.0, 0.6)
"""Newton's method starts from waves of these frequencies, in turn."""


def second_root(birth_shares: Floats) -> Complexes:
    """Return each block's second largest eigenvalue divided by λ, [matrix].

    `birth_shares` [matrix, class] is φ, for blocks of one size. Of a conjugate pair, the root above
    the real axis is returned. A block of one class gives 0.
    """
    roots, proved = proved_roots(birth_shares)
    if not proved.all():
        roots[~proved] = _second_root_by_lapack(birth_shares[~proved])
    return roots


def proved_roots(birth_shares: Floats) -> tuple[Complexes, Bools]:
    """Return the roots that Newton's method finds, and a mask of those proved to be the second.

    `birth_shares` [matrix, class] is φ. Both results are [matrix], and the roots are in units of λ.
    """
    size = birth_shares.shape[-1]
    class_numbers = np.arange(1, size + 1)
    # In an imprimitive block of period h, the roots of modulus 1 are the h-th roots of unity.
    period = np.gcd.reduce(class_numbers * (birth_shares > 0), axis=-1)
    roots = np.where(period > 1, np.exp(2j * np.pi / period), 0)
    proved = (period > 1) | (size == 1)
    if size < 3:
        return roots, proved

    mean_age = (birth_shares * class_numbers).sum(axis=-1)
    age_variance = np.maximum((birth_shares * class_numbers**2).sum(axis=-1) - mean_age**2, 0)
    tails = _tail_sums(birth_shares).T
    for waves in _WAVES_PER_GENERATION:
        unproved = np.flatnonzero(~proved)
        if not unproved.size:
            break
        # A wave of births dies down faster the more widely the mothers' ages are spread.
        angle = 2 * np.pi * waves / mean_age[unproved]
        damping = np.minimum(age_variance[unproved] * angle**2 / (2 * mean_age[unproved]), 1)
        coefficients = np.ascontiguousarray(tails[:, unproved])
        with np.errstate(all="ignore"):
            u = _newton_roots(coefficients, np.exp(damping + 1j * angle))
            proved[unproved] = _is_nearest_to_zero(coefficients, u)
            roots[unproved] = (u.real + 1j * np.abs(u.imag)) / _squared_modulus(u)
    return roots, proved


def _tail_sums(birth_shares: Floats) -> Floats:
    return np.cumsum(birth_shares[:, ::-1], axis=-1)[:, ::-1]


def _squared_modulus(u: Complexes) -> Floats:
    return u.real**2 + u.imag**2


def _divide_by_quadratic(coefficients: Floats, p: Floats, q: Floats) -> Floats:
    """Divide polynomials [power, matrix], lowest power first, by u² − p u + q.

    The result b is [power + 2, matrix]. The remainder is b[0] + b[1] (u − p), the quotient's
    coefficients are b[2:-2], and the last two rows are zero.
    """
    b = np.zeros((len(coefficients) + 2, len(p)))
    for i in reversed(range(len(coefficients))):
        b[i] = coefficients[i] + p * b[i + 1] - q * b[i + 2]
    return b


def _evaluate(coefficients: Floats, u: Complexes) -> Complexes:
    """Return the value of each polynomial [power, matrix] at `u` [matrix].

    The value is the remainder after division by the real quadratic that has the root u. This needs
    only real arithmetic, which matters since NumPy rounds complex products differently in short
    arrays.
    """
    b = _divide_by_quadratic(coefficients, 2 * u.real, _squared_modulus(u))
    return np.asarray(b[0] - b[1] * u.real + 1j * (b[1] * u.imag))


def _newton_roots(coefficients: Floats, guesses: Complexes) -> Complexes:
    """Return a root of each polynomial [power, matrix] near its guess, or NaN if none is found."""
    roots = np.full_like(guesses, np.nan)
    derivative = coefficients[1:] * np.arange(1, len(coefficients))[:, None]
    active = np.arange(len(guesses))
    u = guesses
    for _ in range(_MAX_NEWTON_ITERATIONS):
        correction = _evaluate(coefficients, u) / _evaluate(derivative, u)
        converged = _squared_modulus(correction) < _NEWTON_TOLERANCE**2 * _squared_modulus(u)
        u = u - correction
        if converged.any():
            roots[active[converged]] = u[converged]
            active, u = active[~converged], u[~converged]
            coefficients, derivative = coefficients[:, ~converged], derivative[:, ~converged]
        if not active.size:
            break
    return roots


def _is_nearest_to_zero(coefficients: Floats, u: Complexes) -> Bools:
    """Return whether each polynomial's other roots are further from 0 than `u` and its conjugate.

    Scale the pair to the unit circle and divide it out. By Schur and Cohn's test, the quotient has
    no root in the unit disc exactly when all its reflection coefficients k are below 1 in size. On
    the circle it is then at least Π (1 − |k|), so by Rouché's theorem no smaller error in it can
    change the answer.
    """
    radius = np.sqrt(_squared_modulus(u))
    scaled = coefficients * np.cumprod(np.broadcast_to(radius, coefficients.shape), axis=0) / radius
    b = _divide_by_quadratic(scaled, 2 * u.real / radius, np.ones(len(u)))
    error = np.abs(b[0]) + np.abs(b[1]) + np.finfo(float).eps * np.abs(b).max(axis=0)
    quotient = b[2:-2] / b[2]
    margin = np.abs(b[2])
    while len(quotient) > 1:
        k = quotient[-1]
        margin = margin * np.maximum(1 - np.abs(k), 0)
        quotient = (quotient[:-1] - k * quotient[:0:-1]) / (1 - k * k)
    return np.asarray(margin > _SAFETY_FACTOR * error)


def _second_root_by_lapack(birth_shares: Floats) -> Complexes:
    """Return the largest eigenvalue of the companion matrix that has every root but 1, [matrix]."""
    companion = np.tile(np.eye(birth_shares.shape[-1] - 1, k=-1), (len(birth_shares), 1, 1))
    companion[:, 0] = -_tail_sums(birth_shares)[:, 1:]
    roots = np.linalg.eigvals(companion)
    largest = roots[np.arange(len(roots)), np.argmax(np.abs(roots), axis=-1)]
    return np.asarray(largest.real + 1j * np.abs(largest.imag))
