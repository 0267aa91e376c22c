"""The cohort-component method for a closed population, in which women alone give birth."""

from dataclasses import dataclass

import numpy as np

from cohortflow.demography.age_classes import class_fertility, sum_into_classes
from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.leslie import (
    BirthTiming,
    birth_survival,
    births_per_woman,
    survival_ratios,
)


@dataclass(frozen=True)
class StepRates:
    """What happens in each step. The first sex is female, and may be the only one."""

    survival: Floats
    """[..., step, sex, class], as in a Leslie matrix with an open last class."""
    births_per_woman: Floats
    """[..., step, class], of both sexes."""
    share_of_births: Floats
    """[..., step, sex]."""
    birth_survival: Floats
    """[..., step, sex]."""

    @classmethod
    def of_matrices(cls, fertility: Floats, survival: Floats) -> "StepRates":
        """From Leslie matrices [..., step, class], in which all who are born are counted."""
        everyone = np.ones((*fertility.shape[:-1], 1))
        return cls(survival[..., None, :], fertility, everyone, everyone)

    @property
    def first_row(self) -> Floats:
        """That of the women's Leslie matrix, [..., step, class]."""
        return self.share_of_births[..., :1] * self.birth_survival[..., :1] * self.births_per_woman


@dataclass(frozen=True)
class Trajectory:
    population: Floats
    """[..., step + 1, sex, class], starting with the base population."""
    births: Floats
    """[..., step], of the sexes that are projected."""
    deaths: Floats
    """[..., step]."""


def step_rates(
    ages: Ints,
    nLx: Floats,
    asfr: Floats,
    girls: Floats,
    classes: Ints,
    radix: float,
    timing: BirthTiming,
) -> StepRates:
    """From `nLx` [..., step, sex, age], `asfr` [..., step, age] and `girls` [..., step]."""
    step = int(classes[1])
    person_years = sum_into_classes(ages, nLx, classes)
    survival = survival_ratios(person_years)
    fertility = class_fertility(ages, nLx[..., 0, :], asfr, classes)
    return StepRates(
        survival=survival,
        births_per_woman=births_per_woman(fertility, survival[..., 0, :], step, timing),
        share_of_births=np.stack([girls, 1 - girls], axis=-1)[..., : nLx.shape[-2]],
        birth_survival=birth_survival(person_years, step, radix),
    )


def project(base: Floats, rates: StepRates, schedule: Ints) -> Trajectory:
    """Carry `base` [..., sex, class] forward. `schedule` [step] picks the rates of each step."""
    batch, steps = base.shape[:-2], len(schedule)
    population = np.zeros((*batch, steps + 1, *base.shape[-2:]))
    births, deaths = np.empty((*batch, steps)), np.empty((*batch, steps))
    population[..., 0, :, :] = base
    for step, pick in enumerate(schedule):
        now, later = population[..., step, :, :], population[..., step + 1, :, :]
        survivors = now * rates.survival[..., pick, :, :]
        children = (now[..., 0, :] * rates.births_per_woman[..., pick, :]).sum(axis=-1)
        born = children[..., None] * rates.share_of_births[..., pick, :]
        later[..., 0] = born * rates.birth_survival[..., pick, :]
        later[..., 1:] = survivors[..., :-1]
        later[..., -1] += survivors[..., -1]
        births[..., step] = born.sum(axis=-1)
        deaths[..., step] = ((now - survivors).sum(axis=-1) + born - later[..., 0]).sum(axis=-1)
    return Trajectory(population, births, deaths)
