"""The stable population of Leslie matrices, from closed forms.

`fertility` and `survival` are the two vectors of `leslie`, [matrix, class]. Time is in steps, and
what is undefined is NaN.
"""

from dataclasses import dataclass

import numpy as np

from cohortflow.demography.arrays import Complexes, Floats, following, ratio, survivorship
from cohortflow.demography.leslie.matrix import dense
from cohortflow.demography.leslie.primitivity import block_sizes, mothers_staying
from cohortflow.demography.leslie.second_root import second_root

_NEWTON_STEPS = 100
_NEWTON_TOLERANCE = 1e-13


@dataclass(frozen=True)
class StableState:
    """The reproductive block's root and what follows from it: [matrix] or [matrix, class]."""

    growth_factor: Floats
    nrr: Floats
    generation_time: Floats
    cohort_generation_time: Floats
    """The mean age of a cohort at childbearing."""
    stable_generation_time: Floats
    """The mean age of the stable population's mothers."""
    damping_ratio: Floats
    """λ over the largest modulus among the other roots, the open class's diagonal included."""
    wave_period: Floats
    """Of the block's second root."""
    shares: Floats
    """NaN where the open class dies out no faster than the block shrinks."""
    reproductive_value: Floats
    sensitivity_fertility: Floats
    sensitivity_survival: Floats
    elasticity_fertility: Floats
    elasticity_survival: Floats


def stable_state(fertility: Floats, survival: Floats) -> StableState:
    """λ, the right and left eigenvectors, and the response of λ to each entry."""
    maternity, staying = fertility * survivorship(survival), mothers_staying(fertility, survival)
    log_growth, root = _roots(fertility, survival, with_second=True)
    growth = np.exp(log_growth)
    # A root on the unit circle comes back within rounding of it, on either side.
    second = np.where(np.abs(root) > 1 - 1e-14, 1, np.abs(root))
    second = np.maximum(second, (survival[:, -1] - staying) / growth)

    shares = stable_shares(survival, growth)
    value = reproductive_value(fertility, survival, growth)
    to_fertility = ratio(shares, (value * shares).sum(axis=-1, keepdims=True))
    to_survival = following(value) * to_fertility
    nrr, cohort_age, variance = _moments(maternity, staying)
    with np.errstate(divide="ignore"):
        discounted = np.exp(np.log(maternity) - log_growth[:, None] * _numbers(maternity))
    # Near replacement ln NRR / ln λ is 0 / 0, so its series μ − σ² ρ / 2 is used.
    generation_time = np.where(
        np.abs(log_growth) < 1e-6,
        cohort_age - variance * log_growth / 2,
        ratio(np.log(np.where(nrr > 0, nrr, np.nan)), log_growth),
    )
    return StableState(
        growth_factor=growth,
        nrr=nrr,
        generation_time=generation_time,
        cohort_generation_time=cohort_age,
        stable_generation_time=_moments(discounted, staying / growth)[1],
        damping_ratio=np.where(survival[:, -1] < growth, ratio(np.ones(1), second), np.nan),
        wave_period=ratio(np.array(2 * np.pi), np.angle(root)),
        shares=shares,
        reproductive_value=value,
        sensitivity_fertility=to_fertility,
        sensitivity_survival=to_survival,
        elasticity_fertility=fertility * to_fertility / growth[:, None],
        elasticity_survival=survival * to_survival / growth[:, None],
    )


def growth_factor(fertility: Floats, survival: Floats) -> Floats:
    """λ alone."""
    return np.exp(_roots(fertility, survival, with_second=False)[0])


def net_reproduction(fertility: Floats, survival: Floats) -> Floats:
    """NRR alone, over any leading axes."""
    maternity = fertility * survivorship(survival)
    maternity[..., -1] = ratio(maternity[..., -1], 1 - mothers_staying(fertility, survival))
    return np.asarray(maternity.sum(axis=-1))


def momentum(fertility: Floats, survival: Floats, population: Floats) -> Floats:
    """Final size over present size, for `population` [matrix, class] under fertility / NRR."""
    nrr = net_reproduction(fertility, survival)[:, None]
    stationary = np.ones(len(fertility))
    shares = stable_shares(survival, stationary)
    value = reproductive_value(ratio(fertility, nrr), survival, stationary)
    final_size = ratio((value * population).sum(axis=-1), (value * shares).sum(axis=-1))
    return ratio(final_size, population.sum(axis=-1))


def _roots(fertility: Floats, survival: Floats, *, with_second: bool) -> tuple[Floats, Complexes]:
    """ln λ, and the block's second root over λ."""
    maternity, loops = fertility * survivorship(survival), mothers_staying(fertility, survival) > 0
    log_growth, second = np.full(len(fertility), np.nan), np.full(len(fertility), np.nan + 0j)
    sizes = np.where(maternity.any(axis=-1) & ~loops, block_sizes(fertility, survival), 0)
    for size in np.unique(sizes[sizes > 0]):
        rows = np.flatnonzero(sizes == size)
        block = maternity[rows, :size]
        log_growth[rows] = _euler_lotka_root(block)
        if with_second:
            with np.errstate(divide="ignore"):
                births = np.exp(np.log(block) - log_growth[rows, None] * _numbers(block))
            second[rows] = second_root(births)
    if loops.any():
        roots = np.linalg.eigvals(dense(fertility[loops], survival[loops]))
        growth = roots.real.max(axis=-1, keepdims=True)
        np.put_along_axis(roots, roots.real.argmax(axis=-1, keepdims=True), 0, axis=-1)
        root = np.take_along_axis(roots / growth, np.abs(roots).argmax(-1, keepdims=True), -1)[:, 0]
        log_growth[loops], second[loops] = np.log(growth[:, 0]), root.real + 1j * np.abs(root.imag)
    return log_growth, second


def _numbers(by_class: Floats) -> Floats:
    return np.arange(1.0, by_class.shape[-1] + 1)


def _euler_lotka_root(maternity: Floats) -> Floats:
    """ρ = ln λ, which solves ln Σ φ(i) exp(−ρ i) = 0 over classes i = 1, 2, ….

    The left side is convex and falling in ρ, so Newton's method converges from any start.
    """
    classes = _numbers(maternity)
    root = np.zeros(len(maternity))
    with np.errstate(divide="ignore"):
        log_maternity = np.log(maternity)
    active = np.arange(len(root))
    for _ in range(_NEWTON_STEPS):
        if not active.size:
            break
        exponents = log_maternity[active] - root[active, None] * classes
        largest = exponents.max(axis=-1)
        terms = np.exp(exponents - largest[:, None])
        total = terms.sum(axis=-1)
        move = (largest + np.log(total)) * total / (terms * classes).sum(axis=-1)
        root[active] += move
        active = active[np.abs(move) > _NEWTON_TOLERANCE]
    return root


def stable_shares(survival: Floats, growth: Floats) -> Floats:
    """w(i + 1) = w(i) s(i) / λ, and the last class also keeps its own survivors."""
    # In logs, since λ to the power of a hundred classes can leave the range of a float.
    with np.errstate(divide="ignore"):
        log_moves = np.log(survival[:, :-1] / growth[:, None])
    log_shares = np.concatenate(
        [np.zeros_like(survival[:, :1]), log_moves.cumsum(axis=-1)], axis=-1
    )
    shares = np.exp(log_shares - log_shares.max(axis=-1, keepdims=True))
    leaving = 1 - survival[:, -1] / growth
    shares[:, -1] /= np.where(leaving > 0, leaving, np.nan)
    return np.asarray(shares / shares.sum(axis=-1, keepdims=True))


def reproductive_value(fertility: Floats, survival: Floats, growth: Floats) -> Floats:
    """v(i) = (f(i) + s(i) v(i + 1)) / λ, scaled to 1 in the first class."""
    value = fertility / growth[:, None]
    leaving = 1 - survival[:, -1] / growth
    value[:, -1] /= np.where(fertility[:, -1] == 0, 1, np.where(leaving > 0, leaving, np.nan))
    for i in reversed(range(fertility.shape[-1] - 1)):
        value[:, i] += np.where(survival[:, i] > 0, survival[:, i] * value[:, i + 1] / growth, 0)
    return ratio(value, value[:, :1])


def _moments(births: Floats, staying: Floats) -> tuple[Floats, Floats, Floats]:
    """The sum of `births` by class, and the mean and variance of the step that they come in.

    Those of the last class come again in each later step, `staying` times as many as in the last.
    """
    wait = ratio(staying, 1 - staying)
    last, births = births[:, -1] * (1 + wait), births[:, :-1]
    numbers, last_number = _numbers(births), births.shape[-1] + 1 + wait
    total = births.sum(axis=-1) + last
    mean = ratio((births * numbers).sum(axis=-1) + last * last_number, total)
    squares = (births * numbers**2).sum(axis=-1) + last * (last_number**2 + wait * (1 + wait))
    return total, mean, ratio(squares, total) - mean**2
