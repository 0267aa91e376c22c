"""Leslie matrices as tables, and their analyses."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cohortflow.api.calls import Step, all_locations, behind, finished, one_step_each, valid_tables
from cohortflow.api.handed_back import checked_leslie, checked_life_tables, conforming
from cohortflow.config.model import (
    LeslieSettings,
)
from cohortflow.config.problems import checked
from cohortflow.demography.leslie import stable as stable_mathematics
from cohortflow.demography.leslie.matrix import BirthTiming
from cohortflow.errors import InputError
from cohortflow.stages.leslie import rate_sensitivities as sensitivity_stage
from cohortflow.stages.leslie import schedules as leslie_stage
from cohortflow.stages.leslie.absorbing_chain import AbsorbingChain
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.primitivity import summary as summary_stage
from cohortflow.stages.primitivity import verdicts as primitivity_stage
from cohortflow.stages.primitivity import weak_ergodicity as ergodicity_stage
from cohortflow.stages.primitivity.tables import PRIMITIVITY
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.stages.stable import analysis as stable_stage
from cohortflow.stages.stable import ltre as ltre_stage
from cohortflow.tables.batches import batches
from cohortflow.tables.inputs import IMMORTAL_MOTHERS
from cohortflow.tables.quality import Findings


def leslie(
    life_tables: pd.DataFrame,
    fertility: pd.DataFrame,
    sex_ratio: pd.DataFrame | None = None,
    *,
    step: Step = "auto",
    birth_timing: BirthTiming = "flow",
) -> pd.DataFrame:
    """The female Leslie matrix of each location-year, as its first row and survival ratios."""
    findings = Findings("leslie")
    made = _schedules(life_tables, fertility, sex_ratio, step, birth_timing, findings)
    return finished(leslie_stage.leslie(made), findings)


def rate_sensitivities(
    life_tables: pd.DataFrame,
    fertility: pd.DataFrame,
    sex_ratio: pd.DataFrame | None = None,
    *,
    step: Step = "auto",
    birth_timing: BirthTiming = "flow",
) -> pd.DataFrame:
    """How the λ of each matrix that `leslie` makes responds to each death and birth rate."""
    findings = Findings("rate_sensitivities")
    made = _schedules(life_tables, fertility, sex_ratio, step, birth_timing, findings)
    return finished(sensitivity_stage.rate_sensitivities(made), findings)


def stable(
    leslie: pd.DataFrame,
    population: pd.DataFrame | None = None,
    life_tables: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The stable population of each matrix.

    What compares it with the real one needs `population`, and its men need `life_tables`.
    """
    findings = Findings("stable")
    return finished(_stable(leslie, population, life_tables, findings)[0], findings)


def stable_ages(leslie: pd.DataFrame, life_tables: pd.DataFrame | None = None) -> pd.DataFrame:
    """Stable shares, reproductive values, sensitivities and elasticities, by age class."""
    findings = Findings("stable_ages")
    return finished(_stable(leslie, None, life_tables, findings)[1], findings)


def stable_state(fertility: ArrayLike, survival: ArrayLike) -> stable_mathematics.StableState:
    """The eigen-analysis of many Leslie matrices of one size, as arrays: the quickest way to it.

    Both are [matrix, class], as the columns of `leslie` are. Time is in steps. NaN is undefined.
    """
    try:
        f, s = (np.array(own, dtype=np.float64, ndmin=2) for own in (fertility, survival))
    except (TypeError, ValueError):
        raise InputError("`fertility` and `survival` should be arrays of numbers.") from None
    if f.shape != s.shape or f.ndim != 2 or not f.size:
        raise InputError(
            f"`fertility` is {f.shape} and `survival` {s.shape}. Both should be [matrix, class], "
            "with a last `survival` of 0 for a closed class."
        )
    for name, values, most in (("fertility", f, 1e15), ("survival", s, 1)):
        if (faulty := ~((values >= 0) & (values <= most))).any():
            at = np.argwhere(faulty)[0].tolist()
            raise InputError(f"`{name}`{at} is {values[*at]:g}. It should be from 0 to {most:g}.")
    if (immortal := (s[:, -1] == 1) & (f[:, -1] > 0)).any():
        raise InputError(f"Matrix {immortal.argmax()} ends in {IMMORTAL_MOTHERS}.")
    return stable_mathematics.stable_state(f, s)


def ltre(start: pd.DataFrame, end: pd.DataFrame) -> pd.DataFrame:
    """Each class's part in the r of one matrix, `end`, less that of `start`, wherever each is."""
    pair = [checked_leslie(table, just_one=True) for table in (start, end)]
    if pair[0]["step"].iloc[0] != pair[1]["step"].iloc[0]:
        raise InputError("The two matrices should have the same step.")
    (before,), (after,) = (batches(table, ["location"], ["age"]) for table in pair)
    try:
        parts = ltre_stage.contributions(pd.DataFrame(index=[0]), before, after)
    except CannotProject as reason:
        raise InputError(str(reason)) from None
    return parts.astype({"age_width": "Int64"})


def primitivity(leslie: pd.DataFrame) -> pd.DataFrame:
    """Whether each matrix's age structure settles or cycles, with the reason."""
    return primitivity_stage.primitivity(checked_leslie(leslie))


def absorbing_chain(leslie: pd.DataFrame) -> AbsorbingChain:
    """One Leslie matrix's survival as a Markov chain in which death absorbs."""
    matrix = checked_leslie(leslie, just_one=True)
    if matrix["survival"].iloc[-1] == 1:
        raise InputError("Nobody dies in the last class, so the chain has no fundamental matrix.")
    return AbsorbingChain.of(matrix)


def primitivity_summary(
    primitivity: pd.DataFrame, locations: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The verdicts counted by year, and by the `region` that `locations` gives each location."""
    verdicts = conforming(PRIMITIVITY, primitivity)
    return summary_stage.primitivity_summary(verdicts, all_locations(locations, [verdicts]))


def weak_ergodicity(
    leslie: pd.DataFrame,
    life_tables: pd.DataFrame | None = None,
    fertility: pd.DataFrame | None = None,
    sex_ratio: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Whether each location's run of matrices makes it forget its start, and by when.

    A step with no matrix of its own blends `life_tables` and `fertility`, or else other matrices.
    """
    findings, matrices = Findings("weak_ergodicity"), one_step_each(leslie)
    rates = behind(
        matrices, life_tables, valid_tables(findings, fertility=fertility, sex_ratio=sex_ratio)
    )
    return finished(ergodicity_stage.weak_ergodicity(matrices, rates, findings), findings)


def _schedules(
    life_tables: pd.DataFrame,
    fertility: pd.DataFrame,
    sex_ratio: pd.DataFrame | None,
    step: Step,
    birth_timing: BirthTiming,
    findings: Findings,
) -> list[leslie_stage.Schedules]:
    inputs = valid_tables(findings, fertility=fertility, sex_ratio=sex_ratio)
    return leslie_stage.schedules(
        checked_life_tables(life_tables),
        inputs["fertility"],
        inputs["sex_ratio"],
        inputs["population"],
        checked(LeslieSettings, {"step": step, "birth_timing": birth_timing}, "call"),
        findings,
    )


def _stable(
    leslie: pd.DataFrame,
    population: pd.DataFrame | None,
    life_tables: pd.DataFrame | None,
    findings: Findings,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    people = valid_tables(findings, population=population)["population"]
    lives = LIFE_TABLES.stack([]) if life_tables is None else checked_life_tables(life_tables)
    return stable_stage.stable(checked_leslie(leslie), people, lives, findings)
