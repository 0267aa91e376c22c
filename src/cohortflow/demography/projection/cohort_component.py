"""The cohort-component method of projection, in which women alone give birth.

In each step, with P the population by sex and age class,

    births = Σ P(women, class) × births per woman(class)
    P'(sex, first class) = births × share of births(sex) × birth survival(sex)
    P'(sex, class + 1) = P(sex, class) × survival(sex, class)

and an open last class also keeps its survivors. A case is one projection in the batch. The first
sex is female, and may be the only one. Counts are in persons.

Source: Preston, Heuveline and Guillot (2001), Demography: Measuring and Modeling Population
Processes, chapter 6.
"""

from dataclasses import dataclass, fields, replace
from typing import Literal

import numpy as np

from cohortflow.demography.arrays import Bools, Floats, Ints, ratio
from cohortflow.demography.leslie.age_classes import class_fertility, sum_into_classes
from cohortflow.demography.leslie.matrix import (
    BirthTiming,
    birth_survival,
    births_per_woman,
    survival_ratios,
)
from cohortflow.demography.leslie.stable import momentum, net_reproduction, stable_shares

MigrationTiming = Literal["even", "end"]
"""Whether half of a step's migrants come at its start and half at its end, or all at its end."""

_CELLS_PER_BLOCK = 32_000
"""Cases are projected in blocks of about this size, which stay in the processor's cache."""


@dataclass(frozen=True)
class StepRates:
    """Survival and fertility in each step of a batch of projections. The first sex is female."""

    survival: Floats
    """The survival ratios of a Leslie matrix, [case, step, sex, class]."""
    births_per_woman: Floats
    """The births of both sexes per woman at the start of the step, [case, step, class]."""
    share_of_births: Floats
    """Each sex's share of the births, [case, step, sex]."""
    birth_survival: Floats
    """The share of the step's births who are alive at its end, [case, step, sex]."""

    @classmethod
    def of_matrices(cls, fertility: Floats, survival: Floats) -> "StepRates":
        """Return the one-sex rates of Leslie matrices, given as two vectors [case, step, class].

        A first row counts only surviving daughters, so every birth is taken to be one.
        """
        ones = np.ones((*fertility.shape[:-1], 1))
        return cls(
            survival=survival[..., None, :],
            births_per_woman=fertility,
            share_of_births=ones,
            birth_survival=ones,
        )

    @property
    def first_row(self) -> Floats:
        """The first row of the women's Leslie matrix, [case, step, class]."""
        return self.share_of_births[..., :1] * self.birth_survival[..., :1] * self.births_per_woman

    @property
    def nrr(self) -> Floats:
        """The net reproduction rate in daughters per woman, [case, step]."""
        return net_reproduction(self.first_row, self.survival[..., 0, :])

    def select(self, cases: Ints | slice) -> "StepRates":
        """Return the rates of the selected cases."""
        return StepRates(*(getattr(self, field.name)[cases] for field in fields(self)))

    def at_replacement(self) -> "StepRates":
        """Return these rates with each step's fertility divided by its net reproduction rate.

        Fertility is NaN in a step whose net reproduction rate is 0.
        """
        return replace(self, births_per_woman=ratio(self.births_per_woman, self.nrr[..., None]))


@dataclass(frozen=True)
class Trajectory:
    """The populations of a batch of projections, and the components of their change, in persons."""

    population: Floats
    """The base population and the population after each step, [case, step + 1, sex, class]."""
    births: Floats
    """The births of the sexes that are projected, [case, step]."""
    deaths: Floats
    """The deaths, including those of children born within the step, [case, step]."""
    net_migration: Floats
    """The net migration that took place, after emigration was capped, [case, step]."""
    emigration_capped: Floats
    """The emigrants who were dropped because their sex and class had nobody left, [case, step]."""

    def select(self, cases: Bools | slice) -> "Trajectory":
        """Return the trajectories of the selected cases. A slice gives views of the same arrays."""
        return Trajectory(*(getattr(self, field.name)[cases] for field in fields(self)))


def step_rates(
    ages: Ints,
    nLx: Floats,
    asfr: Floats,
    share_of_girls: Floats,
    classes: Ints,
    radix: float,
    timing: BirthTiming,
) -> StepRates:
    """Return the rates of each step by age class, from life tables and birth rates by age group.

    `nLx` [case, step, sex, age] are the person-years of life tables whose l(0) is `radix`. `asfr`
    [case, step, age] is per woman-year, and `share_of_girls` among births is [case, step]. The
    groups start at `ages`, and the classes at `classes`.
    """
    step = int(classes[1])
    sex_count = nLx.shape[-2]
    person_years = sum_into_classes(ages, nLx, classes)
    survival = survival_ratios(person_years)
    class_asfr = class_fertility(ages, nLx[..., 0, :], asfr, classes)
    return StepRates(
        survival=survival,
        births_per_woman=births_per_woman(class_asfr, survival[..., 0, :], step, timing),
        share_of_births=np.stack([share_of_girls, 1 - share_of_girls], axis=-1)[..., :sex_count],
        birth_survival=birth_survival(person_years, step, radix),
    )


def project(
    base: Floats, rates: StepRates, migrants: Floats | None = None, timing: MigrationTiming = "even"
) -> Trajectory:
    """Return the projection of the population `base` [case, sex, class] through every step.

    The net `migrants` [case, step, sex, class] come after a step's births and deaths if `timing` is
    `end`. If it is `even`, half come before and half after. Emigration is capped at the number of
    people present.
    """
    cases, steps = rates.survival.shape[:2]
    trajectory = Trajectory(
        population=np.empty((cases, steps + 1, *base.shape[1:])),
        births=np.zeros((cases, steps)),
        deaths=np.zeros((cases, steps)),
        net_migration=np.zeros((cases, steps)),
        emigration_capped=np.zeros((cases, steps)),
    )
    trajectory.population[:, 0] = base
    cases_per_block = _CELLS_PER_BLOCK // (base.shape[1] * base.shape[2]) + 1
    for start in range(0, cases, cases_per_block):
        block = slice(start, start + cases_per_block)
        block_migrants = None if migrants is None else migrants[block]
        _project_block(trajectory.select(block), rates.select(block), block_migrants, timing)
    return trajectory


def _project_block(
    trajectory: Trajectory, rates: StepRates, migrants: Floats | None, timing: MigrationTiming
) -> None:
    """Write every step into `trajectory`, which already holds the base population."""
    people = trajectory.population[:, 0].copy()
    migrations_per_step = 2 if timing == "even" else 1
    # Steps take turns with two buffers, so that none overwrites the population that it reads.
    buffers = np.empty((2, people.size + 1))
    for step in range(rates.survival.shape[1]):
        if migrants is not None:
            arrivals = migrants[:, step] * (1 / migrations_per_step)
            trajectory.net_migration[:, step] = _total_by_case(arrivals) * migrations_per_step
            if timing == "even":
                _add_migrants(people, arrivals, trajectory.emigration_capped[:, step])

        all_births = np.einsum("rc,rc->r", people[:, 0], rates.births_per_woman[:, step])
        births = all_births[:, None] * rates.share_of_births[:, step]
        infants = births * rates.birth_survival[:, step]
        # Two views of one buffer, a cell apart, move the survivors up a class with no copy.
        buffer = buffers[step % 2]
        survivors = buffer[1:].reshape(people.shape)
        aged = buffer[:-1].reshape(people.shape)
        np.multiply(people, rates.survival[:, step], out=survivors)

        infant_deaths = (births - infants).sum(axis=-1)
        trajectory.births[:, step] = births.sum(axis=-1)
        trajectory.deaths[:, step] = (
            _total_by_case(people) - _total_by_case(survivors) + infant_deaths
        )

        # The open class's survivors lie in the cells that the infants are about to take.
        open_class_survivors = survivors[..., -1].copy()
        people = aged
        people[..., 0] = infants
        people[..., -1] += open_class_survivors

        if migrants is not None:
            _add_migrants(people, arrivals, trajectory.emigration_capped[:, step])
        trajectory.population[:, step + 1] = people
    trajectory.net_migration[:] += trajectory.emigration_capped


def _total_by_case(people: Floats) -> Floats:
    return np.asarray(np.einsum("rc->r", people.reshape(len(people), -1)))


def _add_migrants(people: Floats, arrivals: Floats, emigration_capped: Floats) -> None:
    """Add net `arrivals` to `people` in place, but take no cell below zero.

    The emigrants who could not leave are added to `emigration_capped` [case].
    """
    people += arrivals
    # The minimum would not do, since it is NaN if any one population has overflowed.
    if (people < 0).any():
        negative_part = np.minimum(people, 0)
        people -= negative_part
        emigration_capped -= _total_by_case(negative_part)


def stationary_size(base: Floats, rates: StepRates) -> Floats:
    """Return the size [case] at which the population `base` [case, sex, class] would level off.

    The first step's rates are held for ever, with fertility at replacement and no migration. The
    women reach their momentum times their present number, and the men follow from the births.
    """
    survival = rates.survival[:, 0]
    women = base[:, 0]
    final_women = momentum(rates.first_row[:, 0], survival[:, 0], women) * women.sum(axis=-1)
    # A stationary sex numbers its first class divided by that class's share.
    infants_per_birth = (rates.share_of_births * rates.birth_survival)[:, 0]
    no_growth = np.ones(infants_per_birth.size)
    shares = stable_shares(survival.reshape(-1, base.shape[-1]), no_growth)
    size_per_birth = ratio(infants_per_birth, shares[:, 0].reshape(infants_per_birth.shape))
    people_per_woman = ratio(size_per_birth.sum(axis=-1), size_per_birth[:, 0])
    return np.asarray(final_women * people_per_woman)
