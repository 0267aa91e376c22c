"""Simulation of many paths at a time of a population in a Markov environment.

A path is one random sequence of environments, with the population that it produces. Populations are
rescaled on the way and their growth is kept in logarithms, so that nothing overflows.

The stochastic growth rate is the mean log growth per step, as in Tuljapurkar (1990), Population
Dynamics in Variable Environments.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, repeat

import numpy as np

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.markov.model import Model

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_MAX_CLASSES_TO_GATHER = 6
"""Up to this many classes, each path gets a copy of its matrix. Beyond, paths are grouped."""
_RESCALE_BEYOND_LOG = 20

Advance = Callable[[Floats, Ints], Floats]
"""A function that projects people [path, class] one step, in each path's environment [path]."""
Walk = Iterator[tuple[Ints, Floats, Floats]]
"""For each step: the environments [path], the shares [path, class] and the log growth [path]."""


def draw_environments(cumulative: Floats, uniforms: Floats) -> Ints:
    """Return the environment [path] that each of the random `uniforms` [path] in [0, 1) selects.

    `cumulative` holds cumulative probabilities, as [path, environment] or as [environment] for all.
    """
    is_passed = np.less_equal(np.atleast_2d(cumulative).T[:-1], uniforms, order="C")
    return np.asarray(is_passed.sum(axis=0))


def environments(model: Model, paths: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield the random environments [path] of one step after another, without end."""
    cumulative_by_step = np.cumsum(model.transitions, axis=1).transpose(0, 2, 1)
    current = draw_environments(np.cumsum(model.initial), rng.random(paths))
    for cumulative in chain(cumulative_by_step, repeat(cumulative_by_step[-1])):
        yield current
        current = draw_environments(cumulative[current], rng.random(paths))


def advance_by_matrices(matrices: Floats) -> Advance:
    """Return the function that projects one step with `matrices` [environment, class, class]."""

    def advance(people: Floats, current: Ints) -> Floats:
        if people.shape[-1] <= _MAX_CLASSES_TO_GATHER:
            return np.asarray(np.einsum("pab,pb->pa", matrices[current], people))
        projected = np.empty_like(people)
        for environment in np.unique(current):
            paths = current == environment
            projected[paths] = people[paths] @ matrices[environment].T
        return projected

    return advance


def advance_by_leslie(fertility: Floats, survival: Floats) -> Advance:
    """Return the function that projects one step with Leslie matrices.

    The first rows `fertility` and the ratios `survival` are [environment, class].
    """

    def advance(people: Floats, current: Ints) -> Floats:
        survivors = people * survival.take(current, axis=0)
        projected = np.empty(people.shape)
        # On the flattened array, ageing is a single copy. Births overwrite what crosses rows.
        projected.ravel()[1:] = survivors.ravel()[:-1]
        projected[:, 0] = np.einsum("pc,pc->p", people, fertility.take(current, axis=0))
        projected[:, -1] += survivors[:, -1]
        return projected

    return advance


def walk(advance: Advance, start: Floats, environments_by_step: Iterable[Ints]) -> Walk:
    """Yield each step's environments, age distributions and log growth since `start` [path, class].

    A path that has died out has shares of zero and a log growth of −∞.
    """
    shares = start / start.sum(axis=-1, keepdims=True)
    log_growth = np.zeros(len(start))
    for current in environments_by_step:
        shares = advance(shares, current)
        growth = np.einsum("pc->p", shares)
        shares /= np.where(growth > 0, growth, 1)[:, None]
        with np.errstate(divide="ignore"):
            log_growth = log_growth + np.log(growth)
        yield current, shares, log_growth


def log_growths(
    advance: Advance, start: Floats, environments_by_step: Iterable[Ints]
) -> Iterator[Floats]:
    """Yield, after each step, every path's log growth [path] since `start` [path, class].

    This is quicker than `walk`, because a path is rescaled only when its size is far from 1.
    """
    people = start / start.sum(axis=-1, keepdims=True)
    log_scales = np.zeros(len(start))
    for current in environments_by_step:
        people = advance(people, current)
        sizes = np.einsum("pc->p", people)
        with np.errstate(divide="ignore"):
            log_sizes = np.log(sizes)
        yield log_scales + log_sizes
        is_extreme = (np.abs(log_sizes) > _RESCALE_BEYOND_LOG) & (sizes > 0)
        if is_extreme.any():
            people[is_extreme] /= sizes[is_extreme, None]
            log_scales[is_extreme] += log_sizes[is_extreme]


def growth_by_path(log_growth_by_step: Iterator[Floats], burn_in: int, steps: int) -> Floats:
    """Return each path's mean log growth per step, [path], over `steps` steps.

    The first `burn_in` steps are skipped, so that the paths have time to forget their start.
    """
    before = next(islice(log_growth_by_step, burn_in - 1, None))
    after = next(islice(log_growth_by_step, steps - 1, None))
    # A path that died out during the burn-in gets −∞, where −∞ − (−∞) would give NaN.
    return np.asarray((after - np.where(np.isinf(before), 0, before)) / steps)


def stochastic_growth(rates: Floats, steps: int) -> tuple[Floats, Floats, Floats]:
    """Return the stochastic growth rate, its standard error, and the variance that a step adds.

    `rates` [..., path] are the paths' mean log growth over `steps` steps. The results are [...] and
    per step, and the variance is of log size. Paths are independent, so the standard error needs no
    model of how the steps are correlated.
    """
    with np.errstate(invalid="ignore"):
        variance = rates.var(axis=-1, ddof=1)
    return rates.mean(axis=-1), np.sqrt(variance / rates.shape[-1]), variance * steps


def hilbert_distance(x: Floats, y: Floats) -> Floats:
    """Return Hilbert's projective distance, ln max(x / y) − ln min(x / y), as [...].

    `x` and `y` are [..., class]. The distance is infinite unless both are positive in every class.
    """
    is_positive = np.minimum(x, y).min(axis=-1, keepdims=True) > 0
    log_ratios = np.log(np.where(is_positive, x, 1) / np.where(is_positive, y, 1))
    return np.where(is_positive[..., 0], np.ptp(log_ratios, axis=-1), np.inf)
