"""The exact means and variances of the counts, and Cohen's approximations to the variances."""

from dataclasses import dataclass

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.markov.model import Model


@dataclass(frozen=True)
class Moments:
    """At each date. Where classes are followed by their total, that is said."""

    probabilities: Floats
    """[date, environment], of the step that has just been taken."""
    by_environment: Floats
    """[date, environment, class]: the mean given that environment."""
    mean: Floats
    """[date, class]."""
    covariance: Floats
    """[date, class, class]."""
    first_variance: Floats
    """[date, class and total]. That of the means given the last environment."""
    second_variance: Floats
    """Likewise given the last two."""


def moments(model: Model, dates: Ints) -> Moments:
    """After each of `dates` steps, which rise from 1.

    m(i) ← x(i) Σ t(i, j) m(j) and M(i) ← x(i) (Σ t(i, j) M(j)) x(i)' carry the first and second
    moments, each joint with being in the environment i.
    """
    x, start, wanted = model.matrices, model.population, set(dates.tolist())
    # Before the first step, there is one environment to come from.
    transition, chance = model.initial[:, None], np.ones(1)
    first, second, found = start[None], np.outer(start, start)[None], []
    for step in range(1, dates[-1] + 1):
        before, chance_before = first, chance
        chance = transition @ chance
        first = np.einsum("iab,ib->ia", x, transition @ first)
        second = x @ np.tensordot(transition, second, axes=1) @ x.transpose(0, 2, 1)
        if step in wanted:
            mean = first.sum(axis=0)
            given_one = ratio(first, chance[:, None])
            given_two = np.einsum("iab,jb->ija", x, ratio(before, chance_before[:, None]))
            found.append(
                (
                    chance,
                    given_one,
                    mean,
                    second.sum(axis=0) - np.outer(mean, mean),
                    _spread(given_one, chance),
                    _spread(
                        given_two.reshape(-1, len(start)), (transition * chance_before).ravel()
                    ),
                )
            )
        transition = model.transition(step)
    return Moments(*map(np.array, zip(*found, strict=True)))


def mean_and_variance(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Of `values` [point, ...], with probabilities [point]. A point that has none may be NaN."""
    values, weights = values[weights > 0], weights[weights > 0]
    # Taken about one of the values, so that a constant has no variance at all.
    mean = values[0] + np.tensordot(weights, values - values[0], axes=1)
    return mean, np.tensordot(weights, (values - mean) ** 2, axes=1)


def _spread(counts: Floats, weights: Floats) -> Floats:
    return mean_and_variance(np.column_stack([counts, counts.sum(axis=-1)]), weights)[1]
