"""Measures of birth cohorts, which follow the diagonals of a projection.

Cohorts are ordered from the oldest to the youngest: first the closed classes of the base
population, and then the births of each step. A cohort that outlives the projection keeps the rates
of the last step.

The measures are those of Preston, Heuveline and Guillot (2001), Demography: Measuring and Modeling
Population Processes, here for discrete classes.
"""

import numpy as np

from cohortflow.demography.arrays import Floats, following, ratio
from cohortflow.demography.projection.cohort_component import StepRates


def life_expectancy(rates: StepRates, step: int) -> Floats:
    """Return each cohort's life expectancy in years, [case, cohort, sex]. `step` is in years.

    It counts from the base year for the cohorts alive then, and from birth for the later ones.
    """
    survival = np.moveaxis(rates.survival, 2, 1)
    steps_begun = _expected_future_sum(np.ones_like(survival), survival)
    # A person lives half of the last step that she begins. For a newborn, the half step between
    # her birth and the first step that she begins makes up for that.
    of_base_cohorts = steps_begun[..., 0, -2::-1] - 0.5
    of_birth_cohorts = np.moveaxis(rates.birth_survival, 2, 1) * steps_begun[..., 1:, 0]
    return step * np.moveaxis(np.concatenate([of_base_cohorts, of_birth_cohorts], axis=-1), 1, 2)


def completed_fertility(births: Floats) -> Floats:
    """Return the children per woman that each cohort bears from the base year on, [case, cohort].

    `births` [case, step, class] are the births in a step per woman, if no woman dies.
    """
    survival = np.ones_like(births)
    survival[..., -1] = 0
    future_births = _expected_future_sum(births, survival)
    of_base_cohorts = future_births[:, 0, -2::-1]
    of_birth_cohorts = future_births[:, 1:, 0]
    return np.concatenate([of_base_cohorts, of_birth_cohorts], axis=-1)


def _expected_future_sum(gains: Floats, survival: Floats) -> Floats:
    """Return the sum of the gains that a person can expect from each date, [..., step + 1, class].

    `gains` g and `survival` s are [..., step, class]. The sum is
    V(t, i) = g(t, i) + s(t, i) V(t + 1, i + 1), with the last step's g and s held for ever.
    """
    steps, class_count = gains.shape[-2:]
    future = np.empty((*gains.shape[:-2], steps + 1, class_count))

    at_end = future[..., -1, :]
    last_gains = gains[..., -1, :]
    last_survival = survival[..., -1, :]
    at_end[..., -1] = ratio(last_gains[..., -1], 1 - last_survival[..., -1])
    for i in reversed(range(class_count - 1)):
        at_end[..., i] = last_gains[..., i] + last_survival[..., i] * at_end[..., i + 1]

    for step in reversed(range(steps)):
        in_next_class = following(future[..., step + 1, :])
        future[..., step, :] = gains[..., step, :] + survival[..., step, :] * in_next_class
    return future


def with_descendants(members: Floats, date: int, rates: StepRates) -> Floats:
    """Return some people's survivors and descendants, [generation, step + 1, sex, class].

    Generation 0 is the `members` [sex, class] who are alive after `date` steps, and each later one
    is the children of the women of the one before. `rates` hold one case, and nobody migrates.
    """
    steps = rates.survival.shape[1]
    people = np.zeros((steps - date + 2, steps + 1, *members.shape))
    people[0, date] = members
    for step in range(date, steps):
        before, after = people[:, step], people[:, step + 1]
        survivors = before * rates.survival[0, step]
        after[..., 1:] = survivors[..., :-1]
        after[..., -1] += survivors[..., -1]
        births = (before[:-1, 0] * rates.births_per_woman[0, step]).sum(axis=-1, keepdims=True)
        after[1:, :, 0] += births * rates.share_of_births[0, step] * rates.birth_survival[0, step]
    generations = int(people.any(axis=(1, 2, 3)).sum())
    return people[: max(generations, 1)]
