"""Sample paths, many at a time. Each is rescaled on its way, so nothing overflows."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, repeat

import numpy as np

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.markov.model import Model

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_GATHERED_CLASSES = 6
_FARTHEST_LOG = 20

Advance = Callable[[Floats, Ints], Floats]
"""People [path, class] after a step in each path's environment."""
Walk = Iterator[tuple[Ints, Floats, Floats]]
"""After each step: the environments, the shares [path, class], and ln of the growth so far."""


def drawn(cumulative: Floats, uniforms: Floats) -> Ints:
    """An environment for each path, from its cumulative probabilities [path, environment]."""
    passed = np.less_equal(np.atleast_2d(cumulative).T[:-1], uniforms, order="C")
    return np.asarray(passed.sum(axis=0))


def environments(model: Model, paths: int, rng: np.random.Generator) -> Iterator[Ints]:
    cumulative = np.cumsum(model.transitions, axis=1).transpose(0, 2, 1)
    now = drawn(np.cumsum(model.initial), rng.random(paths))
    for own in chain(cumulative, repeat(cumulative[-1])):
        yield now
        now = drawn(own[now], rng.random(paths))


def by_matrices(matrices: Floats) -> Advance:
    def advance(people: Floats, now: Ints) -> Floats:
        if people.shape[-1] <= _GATHERED_CLASSES:
            return np.asarray(np.einsum("pab,pb->pa", matrices[now], people))
        later = np.empty_like(people)
        for environment in np.unique(now):
            later[now == environment] = people[now == environment] @ matrices[environment].T
        return later

    return advance


def by_leslie(fertility: Floats, survival: Floats) -> Advance:
    """From the two vectors, [environment, class]."""

    def advance(people: Floats, now: Ints) -> Floats:
        survivors, later = people * survival.take(now, axis=0), np.empty(people.shape)
        # As one long row, the shift is a single copy. What crosses rows is then overwritten.
        later.ravel()[1:] = survivors.ravel()[:-1]
        later[:, 0] = np.einsum("pc,pc->p", people, fertility.take(now, axis=0))
        later[:, -1] += survivors[:, -1]
        return later

    return advance


def walk(advance: Advance, start: Floats, steps: Iterable[Ints]) -> Walk:
    """From `start` [path, class]. A path that has died out has no shares, and a growth of −∞."""
    shares, logs = start / start.sum(axis=-1, keepdims=True), np.zeros(len(start))
    for now in steps:
        shares = advance(shares, now)
        growth = np.einsum("pc->p", shares)
        shares /= np.where(growth > 0, growth, 1)[:, None]
        with np.errstate(divide="ignore"):
            logs = logs + np.log(growth)
        yield now, shares, logs


def log_growths(advance: Advance, start: Floats, steps: Iterable[Ints]) -> Iterator[Floats]:
    """The logs of `walk` alone, for which a path needs rescaling only when it is far from 1."""
    people, scales = start / start.sum(axis=-1, keepdims=True), np.zeros(len(start))
    for now in steps:
        people = advance(people, now)
        sizes = np.einsum("pc->p", people)
        with np.errstate(divide="ignore"):
            logs = np.log(sizes)
        yield scales + logs
        if (far := (np.abs(logs) > _FARTHEST_LOG) & (sizes > 0)).any():
            people[far] /= sizes[far, None]
            scales[far] += logs[far]


def growth_by_path(logs: Iterator[Floats], burn_in: int, steps: int) -> Floats:
    """Each path's mean ln growth over `steps`, after it has had time to forget its start."""
    before = next(islice(logs, burn_in - 1, None))
    after = next(islice(logs, steps - 1, None))
    return np.asarray((after - np.where(np.isinf(before), 0, before)) / steps)


def mean_growth_of(rates: Floats, steps: int) -> tuple[Floats, Floats, Floats]:
    """From `rates` [..., path]: their mean, its standard error, and the variance that a step adds.

    Paths are independent, so the error needs no model of how the steps are correlated.
    """
    with np.errstate(invalid="ignore"):
        variance = rates.var(axis=-1, ddof=1)
    return rates.mean(axis=-1), np.sqrt(variance / rates.shape[-1]), variance * steps


def hilbert_distance(one: Floats, other: Floats) -> Floats:
    """Between vectors [..., class]. Infinite unless both are positive."""
    is_positive = np.minimum(one, other).min(axis=-1, keepdims=True) > 0
    gaps = np.log(np.where(is_positive, one, 1) / np.where(is_positive, other, 1))
    return np.where(is_positive[..., 0], np.ptp(gaps, axis=-1), np.inf)
