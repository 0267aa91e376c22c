"""The exact means and covariances of a population's counts in a Markov environment.

The means and the two approximations to the variance are theorems 1 and 2 of Cohen (1977),
"Ergodicity of age structure in populations with Markovian vital rates, III", Advances in Applied
Probability 9. The exact covariances apply his recursion for the means to the second moments.
"""

from dataclasses import dataclass

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.markov.model import Model


@dataclass(frozen=True)
class Moments:
    """The moments of the counts by class at some dates, in persons or persons squared."""

    probabilities: Floats
    """The probability of each environment in the step just taken, [date, environment]."""
    by_environment: Floats
    """The mean counts given the environment of the step just taken, [date, environment, class]."""
    mean: Floats
    """The mean counts, [date, class]."""
    covariance: Floats
    """The exact covariances of the counts, [date, class, class]."""
    first_variance: Floats
    """Cohen's first approximation: the variance of the means given the last environment.

    It is [date, class + 1], with the total population in the last column.
    """
    second_variance: Floats
    """Cohen's second approximation, given the last two environments, [date, class + 1]."""


def moments(model: Model, dates: Ints) -> Moments:
    """Return the moments of the counts after each number of steps in `dates`, which rise from 1.

    Let m(i) and M(i) be the first and second moments given environment i, each times the
    probability of i. With x(i) the projection matrix and t the transition matrix, a step is

        m(i) ← x(i) Σ t(i, j) m(j)        M(i) ← x(i) (Σ t(i, j) M(j)) x(i)'
    """
    x = model.matrices
    reported_steps = set(dates.tolist())
    # Before the first step there is a single environment, which leads to the initial distribution.
    t = model.initial[:, None]
    probabilities = np.ones(1)
    first_moments = model.population[None]
    second_moments = np.outer(model.population, model.population)[None]

    rows = []
    for step in range(1, dates[-1] + 1):
        previous_probabilities = probabilities
        previous_first_moments = first_moments
        probabilities = t @ probabilities
        first_moments = np.einsum("iab,ib->ia", x, t @ first_moments)
        second_moments = x @ np.tensordot(t, second_moments, axes=1) @ x.transpose(0, 2, 1)
        if step in reported_steps:
            mean = first_moments.sum(axis=0)
            covariance = second_moments.sum(axis=0) - np.outer(mean, mean)
            given_last = ratio(first_moments, probabilities[:, None])
            first_variance = _variances_with_total(given_last, probabilities)

            previous_means = ratio(previous_first_moments, previous_probabilities[:, None])
            given_last_two = np.einsum("iab,jb->ija", x, previous_means).reshape(-1, len(mean))
            pair_probabilities = (t * previous_probabilities).ravel()
            second_variance = _variances_with_total(given_last_two, pair_probabilities)
            rows.append(
                (probabilities, given_last, mean, covariance, first_variance, second_variance)
            )
        t = model.transition(step)
    columns = [np.array(by_date) for by_date in zip(*rows, strict=True)]
    return Moments(*columns)


def mean_and_variance(values: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Return the mean and variance [...] of `values` [point, ...] with `probabilities` [point].

    A point with no probability is ignored, so its values may be NaN.
    """
    possible = probabilities > 0
    values, probabilities = values[possible], probabilities[possible]
    # The mean is taken about one of the values, so that a constant has a variance of exactly 0.
    mean = values[0] + np.tensordot(probabilities, values - values[0], axes=1)
    return mean, np.tensordot(probabilities, (values - mean) ** 2, axes=1)


def _variances_with_total(counts: Floats, probabilities: Floats) -> Floats:
    """Return the variance of each class of `counts` [point, class], and then of the total."""
    with_total = np.column_stack([counts, counts.sum(axis=-1)])
    _, variances = mean_and_variance(with_total, probabilities)
    return variances
