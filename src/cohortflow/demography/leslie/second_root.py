"""The second root of Leslie blocks: by Newton's method where that can be proved, else by LAPACK.

With roots in units of λ, a block's polynomial is z^k − Σ φ(i) z^(k−i), where φ(i) is the share of a
stable population's births that come from class i. Dividing out the root 1 leaves the polynomial
whose coefficients are φ's tail sums. Its reverse, C(u) = Σ tail(i) u^i, has the roots u = 1 / z.
"""

import numpy as np

from cohortflow.demography.arrays import Bools, Complexes, Floats

_NEWTON_STEPS = 25
_NEWTON_TOLERANCE = 1e-9
"""Of a step. Convergence is quadratic, so the error that is left after it is that of rounding."""
_SAFETY = 1000
"""How many times the proof's margin must exceed the rounding of its coefficients."""
_FIRST_GUESSES = (1.0, 2.0, 0.6)
"""Waves per generation."""


def second_root(births: Floats) -> Complexes:
    """The largest root but 1, [matrix], of blocks of one size, from φ [matrix, class].

    Of a conjugate pair it is the one above the axis. A block of one class gives 0.
    """
    roots, proved = proved_roots(births)
    if not proved.all():
        roots[~proved] = _by_lapack(births[~proved])
    return roots


def proved_roots(births: Floats) -> tuple[Complexes, Bools]:
    """The roots that Newton's method finds, and which of them are certainly the second."""
    size = births.shape[-1]
    classes = np.arange(1, size + 1)
    # An imprimitive block's roots of modulus 1 are the h-th roots of 1.
    index = np.gcd.reduce(classes * (births > 0), axis=-1)
    roots = np.where(index > 1, np.exp(2j * np.pi / index), 0)
    proved = (index > 1) | (size == 1)
    if size < 3:
        return roots, proved

    mean = (births * classes).sum(axis=-1)
    variance = np.maximum((births * classes**2).sum(axis=-1) - mean**2, 0)
    tails = _tail_sums(births).T
    for waves in _FIRST_GUESSES:
        if not (left := np.flatnonzero(~proved)).size:
            break
        angle = 2 * np.pi * waves / mean[left]
        fading = np.minimum(variance[left] * angle**2 / (2 * mean[left]), 1)
        own = np.ascontiguousarray(tails[:, left])
        with np.errstate(all="ignore"):
            found = _newton(own, np.exp(fading + 1j * angle))
            proved[left] = _is_nearest(own, found)
            roots[left] = (found.real + 1j * np.abs(found.imag)) / _squared_modulus(found)
    return roots, proved


def _tail_sums(births: Floats) -> Floats:
    return np.cumsum(births[:, ::-1], axis=-1)[:, ::-1]


def _squared_modulus(u: Complexes) -> Floats:
    return u.real**2 + u.imag**2


def _divided(coefficients: Floats, p: Floats, q: Floats) -> Floats:
    """Division by u² − p u + q, [power, matrix]: two terms of remainder, then the quotient.

    Real arithmetic is used, since NumPy rounds complex products differently in short arrays.
    """
    b = np.zeros((len(coefficients) + 2, len(p)))
    for i in reversed(range(len(coefficients))):
        b[i] = coefficients[i] + p * b[i + 1] - q * b[i + 2]
    return b


def _value(b: Floats, u: Complexes) -> Complexes:
    """The polynomial at a root `u` of the quadratic that `b` was divided by."""
    return np.asarray(b[0] - b[1] * u.real + 1j * (b[1] * u.imag))


def _newton(tails: Floats, guesses: Complexes) -> Complexes:
    """A root of C near each guess, or NaN."""
    roots = np.full_like(guesses, np.nan)
    active, u = np.arange(len(guesses)), guesses
    slopes = tails[1:] * np.arange(1, len(tails))[:, None]
    for _ in range(_NEWTON_STEPS):
        p, q = 2 * u.real, _squared_modulus(u)
        move = _value(_divided(tails, p, q), u) / _value(_divided(slopes, p, q), u)
        u = u - move
        done = _squared_modulus(move) < _NEWTON_TOLERANCE**2 * q
        if done.any():
            roots[active[done]] = u[done]
            active, u, tails, slopes = active[~done], u[~done], tails[:, ~done], slopes[:, ~done]
        if not active.size:
            break
    return roots


def _is_nearest(tails: Floats, u: Complexes) -> Bools:
    """Whether every root of C but `u` and its conjugate is further from 0: Schur and Cohn's test.

    Scale the pair to the unit circle and divide it out. The quotient has no root in the unit disc
    exactly when all its reflection coefficients k are below 1 in size. On the circle it is then at
    least Π (1 − |k|), so by Rouché's theorem no smaller error in it can change the answer.
    """
    radius = np.sqrt(_squared_modulus(u))
    scaled = tails * np.cumprod(np.broadcast_to(radius, tails.shape), axis=0) / radius
    b = _divided(scaled, 2 * u.real / radius, np.ones(len(u)))
    error = np.abs(b[0]) + np.abs(b[1]) + np.finfo(float).eps * np.abs(b).max(axis=0)
    quotient, margin = b[2:-2] / b[2], np.abs(b[2])
    while len(quotient) > 1:
        k = quotient[-1]
        margin = margin * np.maximum(1 - np.abs(k), 0)
        quotient = (quotient[:-1] - k * quotient[:0:-1]) / (1 - k * k)
    return np.asarray(margin > _SAFETY * error)


def _by_lapack(births: Floats) -> Complexes:
    companion = np.tile(np.eye(births.shape[-1] - 1, k=-1), (len(births), 1, 1))
    companion[:, 0] = -_tail_sums(births)[:, 1:]
    roots = np.linalg.eigvals(companion)
    largest = roots[np.arange(len(roots)), np.argmax(np.abs(roots), axis=-1)]
    return np.asarray(largest.real + 1j * np.abs(largest.imag))
