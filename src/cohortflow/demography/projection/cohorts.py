"""Following cohorts along the diagonals of a projection. After its last step, the rates are held.

Cohorts come from the oldest to the youngest: the base population's closed classes, and then those
born in each step.
"""

import numpy as np

from cohortflow.demography.arrays import Floats, following, ratio
from cohortflow.demography.projection.cohort_component import StepRates


def life_expectancy(rates: StepRates, step: int) -> Floats:
    """[run, cohort, sex], in years: from birth, or from the base year for those alive then."""
    survival = np.moveaxis(rates.survival, 2, 1)
    steps_begun = _ahead(np.ones_like(survival), survival)
    # Someone lives half of the last step that she begins, and is born halfway through one.
    alive = steps_begun[..., 0, -2::-1] - 0.5
    born = np.moveaxis(rates.birth_survival, 2, 1) * steps_begun[..., 1:, 0]
    return step * np.moveaxis(np.concatenate([alive, born], axis=-1), 1, 2)


def completed_fertility(births: Floats) -> Floats:
    """[run, cohort], from the `births` [run, step, class] of a woman who does not die."""
    surviving = np.ones_like(births)
    surviving[..., -1] = 0
    ahead = _ahead(births, surviving)
    return np.concatenate([ahead[:, 0, -2::-1], ahead[:, 1:, 0]], axis=-1)


def _ahead(gains: Floats, survival: Floats) -> Floats:
    """The sum of `gains` [..., step, class] to come at each date, [..., step + 1, class]."""
    steps, size = gains.shape[-2:]
    ahead = np.empty((*gains.shape[:-2], steps + 1, size))
    held, last_gains, last_survival = ahead[..., -1, :], gains[..., -1, :], survival[..., -1, :]
    held[..., -1] = ratio(last_gains[..., -1], 1 - last_survival[..., -1])
    for own in reversed(range(size - 1)):
        held[..., own] = last_gains[..., own] + last_survival[..., own] * held[..., own + 1]
    for step in reversed(range(steps)):
        later = following(ahead[..., step + 1, :])
        ahead[..., step, :] = gains[..., step, :] + survival[..., step, :] * later
    return ahead


def with_descendants(members: Floats, date: int, rates: StepRates) -> Floats:
    """`members` [sex, class] at a date, and each generation of the women's descendants.

    `rates` are of one run, and nobody migrates. Gives [generation, step + 1, sex, class].
    """
    steps = rates.survival.shape[1]
    found = np.zeros((steps - date + 2, steps + 1, *members.shape))
    found[0, date] = members
    for step in range(date, steps):
        now, later = found[:, step], found[:, step + 1]
        survivors = now * rates.survival[0, step]
        later[..., 1:] = survivors[..., :-1]
        later[..., -1] += survivors[..., -1]
        children = (now[:-1, 0] * rates.births_per_woman[0, step]).sum(axis=-1, keepdims=True)
        later[1:, :, 0] += children * rates.share_of_births[0, step] * rates.birth_survival[0, step]
    return found[: max(int(found.any(axis=(1, 2, 3)).sum()), 1)]
