"""The cohort-component method, in which women alone give birth."""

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

_CELLS_PER_BLOCK = 32_000
"""So that a block's people stay in the processor's cache from step to step."""


@dataclass(frozen=True)
class StepRates:
    """What happens in each step. The first sex is female, and may be the only one."""

    survival: Floats
    """[run, step, sex, class], as in a Leslie matrix."""
    births_per_woman: Floats
    """[run, step, class], of both sexes."""
    share_of_births: Floats
    """[run, step, sex]."""
    birth_survival: Floats
    """[run, step, sex]."""

    @classmethod
    def of_matrices(cls, fertility: Floats, survival: Floats) -> "StepRates":
        """From Leslie matrices [run, step, class], in which all who are born are counted."""
        everyone = np.ones((*fertility.shape[:-1], 1))
        return cls(survival[..., None, :], fertility, everyone, everyone)

    @property
    def first_row(self) -> Floats:
        """That of the women's Leslie matrix, [run, step, class]."""
        return self.share_of_births[..., :1] * self.birth_survival[..., :1] * self.births_per_woman

    @property
    def nrr(self) -> Floats:
        """[run, step]."""
        return net_reproduction(self.first_row, self.survival[..., 0, :])

    def of_runs(self, runs: Ints | slice) -> "StepRates":
        return StepRates(*(getattr(self, field.name)[runs] for field in fields(self)))

    def at_replacement(self) -> "StepRates":
        """With each step's fertility divided by its NRR. NaN where that is 0."""
        return replace(self, births_per_woman=ratio(self.births_per_woman, self.nrr[..., None]))


@dataclass(frozen=True)
class Trajectory:
    population: Floats
    """[run, step + 1, sex, class], starting with the base population."""
    births: Floats
    """[run, step], of the sexes that are projected."""
    deaths: Floats
    net_migration: Floats
    """As it took place."""
    emigration_capped: Floats
    """Those who were to leave a cell that had nobody left."""

    def of_runs(self, runs: Bools | slice) -> "Trajectory":
        return Trajectory(*(getattr(self, field.name)[runs] for field in fields(self)))


def step_rates(
    ages: Ints,
    nLx: Floats,
    asfr: Floats,
    girls: Floats,
    classes: Ints,
    radix: float,
    timing: BirthTiming,
) -> StepRates:
    """From `nLx` [run, step, sex, age], `asfr` [run, step, age] and `girls` [run, step]."""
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


def project(
    base: Floats, rates: StepRates, migrants: Floats | None = None, timing: MigrationTiming = "even"
) -> Trajectory:
    """Carry `base` [run, sex, class] forward, with net `migrants` [run, step, sex, class].

    They come after a step's births and deaths, or if `even`, half before and half after.
    """
    runs, steps = rates.survival.shape[:2]
    whole = Trajectory(np.empty((runs, steps + 1, *base.shape[1:])), *np.zeros((4, runs, steps)))
    whole.population[:, 0] = base
    size = _CELLS_PER_BLOCK // (base.shape[1] * base.shape[2]) + 1
    for block in (slice(start, start + size) for start in range(0, runs, size)):
        own = None if migrants is None else migrants[block]
        _fill(whole.of_runs(block), rates.of_runs(block), own, timing)
    return whole


def _fill(
    out: Trajectory, rates: StepRates, migrants: Floats | None, timing: MigrationTiming
) -> None:
    now = out.population[:, 0].copy()
    # Survivors are written one cell further on than they are read back, which ages them for free.
    buffers = np.empty((2, now.size + 1))
    for step in range(rates.survival.shape[1]):
        if migrants is not None:
            arrivals = migrants[:, step] * (0.5 if timing == "even" else 1)
            out.net_migration[:, step] = _count(arrivals) * (2 if timing == "even" else 1)
            if timing == "even":
                _arrive(now, arrivals, out.emigration_capped[:, step])
        children = np.einsum("rc,rc->r", now[:, 0], rates.births_per_woman[:, step])
        born = children[:, None] * rates.share_of_births[:, step]
        infants = born * rates.birth_survival[:, step]
        survivors, older = (
            buffers[step % 2, at : at + now.size].reshape(now.shape) for at in (1, 0)
        )
        np.multiply(now, rates.survival[:, step], out=survivors)
        out.births[:, step] = born.sum(axis=-1)
        out.deaths[:, step] = _count(now) - _count(survivors) + (born - infants).sum(axis=-1)
        staying, now = survivors[..., -1].copy(), older
        now[..., 0] = infants
        now[..., -1] += staying
        if migrants is not None:
            _arrive(now, arrivals, out.emigration_capped[:, step])
        out.population[:, step + 1] = now
    out.net_migration[:] += out.emigration_capped


def _count(people: Floats) -> Floats:
    return np.asarray(np.einsum("rc->r", people.reshape(len(people), -1)))


def _arrive(people: Floats, arrivals: Floats, capped: Floats) -> None:
    """Add `arrivals` to `people`, down to zero. What that leaves over is added to `capped`."""
    people += arrivals
    if people.min() < 0:
        lacking = np.minimum(people, 0)
        people -= lacking
        capped -= _count(lacking)


def stationary_size(base: Floats, rates: StepRates) -> Floats:
    """The final size [run] of all sexes, under the first step's rates with fertility over NRR."""
    survival, women = rates.survival[:, 0], base[:, 0]
    final_women = momentum(rates.first_row[:, 0], survival[:, 0], women) * women.sum(axis=-1)
    entrants = (rates.share_of_births * rates.birth_survival)[:, 0]
    by_sex = stable_shares(survival.reshape(-1, base.shape[-1]), np.ones(entrants.size))
    sizes = ratio(entrants, by_sex[:, 0].reshape(entrants.shape))
    return np.asarray(final_women * ratio(sizes.sum(axis=-1), sizes[:, 0]))
