"""The stable population of Leslie matrices: its growth, age distribution and reproductive values.

`fertility` f is the matrices' first row and `survival` s their survival ratios, both
[matrix, class]. The last survival ratio is the diagonal entry of an open class. Time is in steps,
and an undefined result is NaN.

The net maternity φ(i) is f(i) times the probability of reaching class i = 1, 2, …. The growth
factor λ solves the Euler-Lotka equation Σ φ(i) λ^−i = 1. The eigenvectors come from closed forms,
because post-reproductive ages make the matrix of all eigenvectors singular.

Sources: Sykes (1969), "On discrete stable population theory", Biometrics 25; and Caswell (2001),
Matrix Population Models.
"""

from dataclasses import dataclass

import numpy as np

from cohortflow.demography.arrays import Complexes, Floats, following, ratio, survivorship
from cohortflow.demography.leslie.matrix import dense
from cohortflow.demography.leslie.primitivity import block_sizes, fertile_open_class_survival
from cohortflow.demography.leslie.second_root import second_root

_MAX_NEWTON_ITERATIONS = 100
_NEWTON_TOLERANCE = 1e-13


@dataclass(frozen=True)
class StableState:
    """The stable populations of a batch of Leslie matrices.

    Time is in steps, and an undefined value is NaN. The growth factor is the dominant eigenvalue of
    the reproductive block: the classes up to the last one that gives birth.
    """

    growth_factor: Floats
    """λ, the factor by which the stable population grows in a step, [matrix]."""
    nrr: Floats
    """The net reproduction rate, in daughters per woman, [matrix]."""
    generation_time: Floats
    """ln NRR / ln λ: the time in which the population grows by the factor NRR, [matrix]."""
    cohort_generation_time: Floats
    """The mean age of a cohort at childbearing, [matrix]."""
    stable_generation_time: Floats
    """The mean age of the stable population's mothers, [matrix]."""
    damping_ratio: Floats
    """λ over the largest modulus of the other roots, with the open class's diagonal, [matrix]."""
    wave_period: Floats
    """The period of the oscillation that the block's second root causes, [matrix]."""
    shares: Floats
    """The stable age distribution w, [matrix, class], which sums to 1.

    It is NaN where the open class dies out no faster than the block shrinks.
    """
    reproductive_value: Floats
    """The left eigenvector v, [matrix, class], which is 1 in the first class."""
    sensitivity_fertility: Floats
    """∂λ/∂f for each entry f of the first row, [matrix, class]."""
    sensitivity_survival: Floats
    """∂λ/∂s for each survival ratio s, [matrix, class]."""
    elasticity_fertility: Floats
    """∂ ln λ / ∂ ln f for each entry f of the first row, [matrix, class]."""
    elasticity_survival: Floats
    """∂ ln λ / ∂ ln s for each survival ratio s, [matrix, class]."""


def stable_state(fertility: Floats, survival: Floats) -> StableState:
    """Return the eigen-analysis of the Leslie matrices with these vectors, each [matrix, class].

    The sensitivity of λ to the entry (i, j) is v(i) w(j) / v' w.
    """
    net_maternity = fertility * survivorship(survival)
    fertile_diagonal = fertile_open_class_survival(fertility, survival)
    log_growth, second = _leading_roots(fertility, survival, with_second=True)
    growth = np.exp(log_growth)

    # A root on the unit circle comes back within rounding of it, on either side.
    second_modulus = np.where(np.abs(second) > 1 - 1e-14, 1, np.abs(second))
    # The diagonal entry of an open class outside the block is a root too.
    second_modulus = np.maximum(second_modulus, (survival[:, -1] - fertile_diagonal) / growth)
    damping_ratio = np.where(survival[:, -1] < growth, ratio(np.ones(1), second_modulus), np.nan)

    w = stable_shares(survival, growth)
    v = reproductive_value(fertility, survival, growth)
    sensitivity_fertility = ratio(w, (v * w).sum(axis=-1, keepdims=True))
    sensitivity_survival = following(v) * sensitivity_fertility

    nrr, cohort_mean_age, cohort_variance = _maternity_moments(net_maternity, fertile_diagonal)
    stable_births = _discounted(net_maternity, log_growth)
    # Where λ rounds to the survival of a fertile open class, the mothers have no finite mean age.
    discounted_diagonal = np.where(fertile_diagonal < growth, fertile_diagonal / growth, np.nan)
    _, stable_mean_age, _ = _maternity_moments(stable_births, discounted_diagonal)
    # Near replacement ln NRR / ln λ is 0 / 0, so the start of its series in ln λ is used.
    generation_time = np.where(
        np.abs(log_growth) < 1e-6,
        cohort_mean_age - cohort_variance * log_growth / 2,
        ratio(np.log(np.where(nrr > 0, nrr, np.nan)), log_growth),
    )
    return StableState(
        growth_factor=growth,
        nrr=nrr,
        generation_time=generation_time,
        cohort_generation_time=cohort_mean_age,
        stable_generation_time=stable_mean_age,
        damping_ratio=damping_ratio,
        wave_period=ratio(np.array(2 * np.pi), np.angle(second)),
        shares=w,
        reproductive_value=v,
        sensitivity_fertility=sensitivity_fertility,
        sensitivity_survival=sensitivity_survival,
        elasticity_fertility=fertility * sensitivity_fertility / growth[:, None],
        elasticity_survival=survival * sensitivity_survival / growth[:, None],
    )


def growth_factor(fertility: Floats, survival: Floats) -> Floats:
    """Return the growth factor λ per step, [matrix], or NaN where nobody gives birth."""
    log_growth, _ = _leading_roots(fertility, survival, with_second=False)
    return np.exp(log_growth)


def net_reproduction(fertility: Floats, survival: Floats) -> Floats:
    """Return the net reproduction rate Σ φ(i) in daughters per woman, [...], from [..., class]."""
    net_maternity = fertility * survivorship(survival)
    # A woman in a fertile open class gives birth in every step that she stays there.
    net_maternity[..., -1] = ratio(
        net_maternity[..., -1], 1 - fertile_open_class_survival(fertility, survival)
    )
    return np.asarray(net_maternity.sum(axis=-1))


def momentum(fertility: Floats, survival: Floats, population: Floats) -> Floats:
    """Return the final size over the present size, [matrix], if fertility moved to replacement.

    `population` n is [matrix, class]. With fertility divided by the net reproduction rate, the size
    tends to exactly v' n / v' w.

    The concept is from Keyfitz (1971), "On the momentum of population growth", Demography 8.
    """
    nrr = net_reproduction(fertility, survival)[:, None]
    no_growth = np.ones(len(fertility))
    w = stable_shares(survival, no_growth)
    v = reproductive_value(ratio(fertility, nrr), survival, no_growth)
    final_size = ratio((v * population).sum(axis=-1), (v * w).sum(axis=-1))
    return ratio(final_size, population.sum(axis=-1))


def stable_shares(survival: Floats, growth: Floats) -> Floats:
    """Return the stable age distribution w, [matrix, class], for λ per step, `growth` [matrix].

    w(i + 1) = w(i) s(i) / λ, and an open last class also keeps its survivors. The shares sum to 1,
    or are NaN if the open class's diagonal entry is λ or more.
    """
    # Logarithms are needed, since λ to the power of a hundred classes can leave a float's range.
    with np.errstate(divide="ignore"):
        log_ratios = np.log(survival[:, :-1] / growth[:, None])
    log_w = np.concatenate([np.zeros_like(survival[:, :1]), log_ratios.cumsum(axis=-1)], axis=-1)
    w = np.exp(log_w - log_w.max(axis=-1, keepdims=True))
    w[:, -1] /= open_class_outflow(survival, growth)
    return np.asarray(w / w.sum(axis=-1, keepdims=True))


def reproductive_value(fertility: Floats, survival: Floats, growth: Floats) -> Floats:
    """Return the reproductive values v, [matrix, class], for λ per step, `growth` [matrix].

    v(i) = (f(i) + s(i) v(i + 1)) / λ, scaled to 1 in the first class.
    """
    v = fertility / growth[:, None]
    v[:, -1] /= np.where(fertility[:, -1] == 0, 1, open_class_outflow(survival, growth))
    for i in reversed(range(fertility.shape[-1] - 1)):
        v[:, i] += np.where(survival[:, i] > 0, survival[:, i] * v[:, i + 1] / growth, 0)
    return ratio(v, v[:, :1])


def open_class_outflow(survival: Floats, growth: Floats) -> Floats:
    """Return 1 − s / λ for the last class's diagonal entry s, [matrix].

    Dividing by it sums the geometric series of ever older cohorts in an open class. It is NaN where
    s is λ or more, since the series then diverges.
    """
    outflow = 1 - survival[:, -1] / growth
    return np.where(outflow > 0, outflow, np.nan)


def _leading_roots(
    fertility: Floats, survival: Floats, *, with_second: bool
) -> tuple[Floats, Complexes]:
    """Return ln λ, and the reproductive block's second root divided by λ, both [matrix].

    Without `with_second`, the second root may be left as NaN.
    """
    net_maternity = fertility * survivorship(survival)
    loops = fertile_open_class_survival(fertility, survival) > 0
    log_growth = np.full(len(fertility), np.nan)
    second = np.full(len(fertility), np.nan + 0j)

    sizes = np.where(net_maternity.any(axis=-1) & ~loops, block_sizes(fertility, survival), 0)
    for size in np.unique(sizes[sizes > 0]):
        rows = np.flatnonzero(sizes == size)
        block_maternity = net_maternity[rows, :size]
        log_growth[rows] = _euler_lotka_root(block_maternity)
        if with_second:
            second[rows] = second_root(_discounted(block_maternity, log_growth[rows]))

    # A fertile open class makes the Euler-Lotka sum infinite, so LAPACK takes those matrices.
    if loops.any():
        log_growth[loops], second[loops] = _roots_by_lapack(fertility[loops], survival[loops])
    return log_growth, second


def _roots_by_lapack(fertility: Floats, survival: Floats) -> tuple[Floats, Complexes]:
    """Return ln λ, and the second root divided by λ, both [matrix], from the dense matrices."""
    # A batch with only real roots would give a real array, whose division rounds differently.
    roots = np.linalg.eigvals(dense(fertility, survival)).astype(np.complex128)
    growth = roots.real.max(axis=-1, keepdims=True)
    # With λ set to zero, the largest root that remains is the second.
    np.put_along_axis(roots, roots.real.argmax(axis=-1, keepdims=True), 0, axis=-1)
    largest = np.abs(roots).argmax(axis=-1, keepdims=True)
    second = np.take_along_axis(roots / growth, largest, axis=-1)[:, 0]
    return np.log(growth[:, 0]), second.real + 1j * np.abs(second.imag)


def _euler_lotka_root(net_maternity: Floats) -> Floats:
    """Return ρ = ln λ, [matrix], which solves ln Σ φ(i) exp(−ρ i) = 0.

    The left side is convex and falling in ρ, so Newton's method converges from any start.
    """
    class_numbers = _class_numbers(net_maternity)
    log_growth = np.zeros(len(net_maternity))
    with np.errstate(divide="ignore"):
        log_maternity = np.log(net_maternity)
    active = np.arange(len(log_growth))
    for _ in range(_MAX_NEWTON_ITERATIONS):
        if not active.size:
            break
        log_terms = log_maternity[active] - log_growth[active, None] * class_numbers
        # The largest term is factored out, so that the sum cannot overflow.
        log_largest = log_terms.max(axis=-1)
        terms = np.exp(log_terms - log_largest[:, None])
        total = terms.sum(axis=-1)
        correction = (log_largest + np.log(total)) * total / (terms * class_numbers).sum(axis=-1)
        log_growth[active] += correction
        active = active[np.abs(correction) > _NEWTON_TOLERANCE]
    return log_growth


def _discounted(net_maternity: Floats, log_growth: Floats) -> Floats:
    """Return φ(i) λ^−i, [matrix, class]: each class's share of a stable population's births."""
    with np.errstate(divide="ignore"):
        return np.exp(np.log(net_maternity) - log_growth[:, None] * _class_numbers(net_maternity))


def _maternity_moments(births: Floats, staying: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the sum of `births` [matrix, class], and the mean and variance of the mothers' ages.

    Ages are in steps, and the results are [matrix]. The last class's births recur in every later
    step, each time multiplied by `staying` [matrix], so their delay is geometric.
    """
    mean_delay = ratio(staying, 1 - staying)
    delay_variance = mean_delay * (1 + mean_delay)
    last_births = births[:, -1] * (1 + mean_delay)
    last_age = births.shape[-1] + mean_delay
    earlier_births = births[:, :-1]
    ages = _class_numbers(earlier_births)

    total = earlier_births.sum(axis=-1) + last_births
    mean = ratio((earlier_births * ages).sum(axis=-1) + last_births * last_age, total)
    squares = (earlier_births * ages**2).sum(axis=-1) + last_births * (last_age**2 + delay_variance)
    return total, mean, ratio(squares, total) - mean**2


def _class_numbers(by_class: Floats) -> Floats:
    return np.arange(1.0, by_class.shape[-1] + 1)
