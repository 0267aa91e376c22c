"""Leslie matrices as tables, and their analyses."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cohortflow.api.calls import (
    DEFAULT_SETTINGS,
    Step,
    all_locations,
    finished,
    start_run,
    start_run_from_matrices,
)
from cohortflow.api.handed_back import checked_leslie, checked_life_tables, conforming
from cohortflow.config.model import (
    LeslieSettings,
)
from cohortflow.config.problems import checked
from cohortflow.demography.leslie import stable as stable_mathematics
from cohortflow.demography.leslie.matrix import BirthTiming
from cohortflow.errors import InputError
from cohortflow.stages import leslie as leslie_stage
from cohortflow.stages import primitivity as primitivity_stage
from cohortflow.stages import stable as stable_stage
from cohortflow.stages.leslie.absorbing_chain import AbsorbingChain
from cohortflow.stages.leslie.tables import LESLIE, RATE_SENSITIVITIES
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.memory import MemoryRun
from cohortflow.stages.primitivity import summary as verdict_counts
from cohortflow.stages.primitivity.tables import PRIMITIVITY, PRIMITIVITY_SUMMARY, WEAK_ERGODICITY
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.stages.stable import ltre as ltre_part
from cohortflow.stages.stable.tables import STABLE, STABLE_AGES
from cohortflow.tables.batches import batches
from cohortflow.tables.inputs import IMMORTAL_MOTHERS
from cohortflow.tables.schema import Table


def leslie(
    life_tables: pd.DataFrame,
    fertility: pd.DataFrame,
    sex_ratio: pd.DataFrame | None = None,
    *,
    step: Step = "auto",
    birth_timing: BirthTiming = "flow",
) -> pd.DataFrame:
    """Return the female Leslie matrix of each location-year: its first row and survival ratios."""
    run = _run_leslie_stage(life_tables, fertility, sex_ratio, step, birth_timing, [LESLIE])
    return finished(run.tables[LESLIE], LESLIE.name, run.findings)


def rate_sensitivities(
    life_tables: pd.DataFrame,
    fertility: pd.DataFrame,
    sex_ratio: pd.DataFrame | None = None,
    *,
    step: Step = "auto",
    birth_timing: BirthTiming = "flow",
) -> pd.DataFrame:
    """Return the sensitivity of each matrix's growth factor to each death and birth rate."""
    wanted = [RATE_SENSITIVITIES]
    run = _run_leslie_stage(life_tables, fertility, sex_ratio, step, birth_timing, wanted)
    return finished(run.tables[RATE_SENSITIVITIES], RATE_SENSITIVITIES.name, run.findings)


def stable(
    leslie: pd.DataFrame,
    population: pd.DataFrame | None = None,
    life_tables: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Return the stable population of each matrix.

    The columns that compare it with the real population need `population`, and the columns on
    men need `life_tables`.
    """
    run = _run_stable_stage(leslie, population, life_tables, [STABLE])
    return finished(run.tables[STABLE], STABLE.name, run.findings)


def stable_ages(leslie: pd.DataFrame, life_tables: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return the stable shares, reproductive values, sensitivities and elasticities by age."""
    run = _run_stable_stage(leslie, None, life_tables, [STABLE_AGES])
    return finished(run.tables[STABLE_AGES], STABLE_AGES.name, run.findings)


def stable_state(fertility: ArrayLike, survival: ArrayLike) -> stable_mathematics.StableState:
    """Return the eigen-analysis of many Leslie matrices of one size, as arrays and not as a table.

    Both arguments are [matrix, class], and hold what the columns of `leslie` with the same names
    do. Time is in steps, and an undefined result is NaN.
    """
    try:
        first_rows = np.array(fertility, dtype=np.float64, ndmin=2)
        ratios = np.array(survival, dtype=np.float64, ndmin=2)
    except (TypeError, ValueError):
        raise InputError("`fertility` and `survival` should be arrays of numbers.") from None
    if first_rows.shape != ratios.shape or first_rows.ndim != 2 or not first_rows.size:
        raise InputError(
            f"`fertility` is {first_rows.shape} and `survival` {ratios.shape}. Both should be "
            "[matrix, class], with a last `survival` of 0 for a closed class."
        )
    for name, values, most in (("fertility", first_rows, 1e15), ("survival", ratios, 1)):
        is_faulty = ~((values >= 0) & (values <= most))
        if is_faulty.any():
            at = np.argwhere(is_faulty)[0].tolist()
            raise InputError(f"`{name}`{at} is {values[*at]:g}. It should be from 0 to {most:g}.")
    is_immortal = (ratios[:, -1] == 1) & (first_rows[:, -1] > 0)
    if is_immortal.any():
        raise InputError(f"Matrix {is_immortal.argmax()} ends in {IMMORTAL_MOTHERS}.")
    return stable_mathematics.stable_state(first_rows, ratios)


def ltre(start: pd.DataFrame, end: pd.DataFrame) -> pd.DataFrame:
    """Split the intrinsic growth rate of the matrix `end`, less that of `start`, by age class."""
    pair = [checked_leslie(table, just_one=True) for table in (start, end)]
    if pair[0]["step"].iloc[0] != pair[1]["step"].iloc[0]:
        raise InputError("The two matrices should have the same step.")
    (before,), (after,) = (batches(table, ["location"], ["age"]) for table in pair)
    try:
        parts = ltre_part.contributions(pd.DataFrame(index=[0]), before, after)
    except CannotProject as reason:
        raise InputError(str(reason)) from None
    return parts.astype({"age_width": "Int64"})


def primitivity(leslie: pd.DataFrame) -> pd.DataFrame:
    """Return whether each matrix's age structure settles or cycles, with the reason."""
    run = MemoryRun(DEFAULT_SETTINGS)
    run.tables[LESLIE] = checked_leslie(leslie)
    run.run(primitivity_stage.STAGE, [PRIMITIVITY])
    return run.tables[PRIMITIVITY]


def absorbing_chain(leslie: pd.DataFrame) -> AbsorbingChain:
    """Return one Leslie matrix's survival as a Markov chain in which death absorbs."""
    matrix = checked_leslie(leslie, just_one=True)
    if matrix["survival"].iloc[-1] == 1:
        raise InputError("Nobody dies in the last class, so the chain has no fundamental matrix.")
    return AbsorbingChain.of(matrix)


def primitivity_summary(
    primitivity: pd.DataFrame, locations: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Count the verdicts by year, and by the `region` that `locations` gives each location."""
    verdicts = conforming(PRIMITIVITY, primitivity)
    counts = verdict_counts.primitivity_summary(verdicts, all_locations(locations, [verdicts]))
    return PRIMITIVITY_SUMMARY.validated(counts)


def weak_ergodicity(
    leslie: pd.DataFrame,
    life_tables: pd.DataFrame | None = None,
    fertility: pd.DataFrame | None = None,
    sex_ratio: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Return whether each location's sequence of matrices makes it forget its start, and by when.

    A step with no matrix of its own blends `life_tables` and `fertility`, or else other matrices.
    """
    run = start_run_from_matrices(leslie, life_tables, fertility=fertility, sex_ratio=sex_ratio)
    run.run(primitivity_stage.STAGE, [WEAK_ERGODICITY])
    return finished(run.tables[WEAK_ERGODICITY], WEAK_ERGODICITY.name, run.findings)


def _run_leslie_stage(
    life_tables: pd.DataFrame,
    fertility: pd.DataFrame,
    sex_ratio: pd.DataFrame | None,
    step: Step,
    birth_timing: BirthTiming,
    wanted: list[Table],
) -> MemoryRun:
    run = start_run(fertility=fertility, sex_ratio=sex_ratio)
    run.tables[LIFE_TABLES] = checked_life_tables(life_tables)
    settings = {"step": step, "birth_timing": birth_timing}
    run.settings["leslie"] = checked(LeslieSettings, settings, "call")
    run.run(leslie_stage.STAGE, wanted)
    return run


def _run_stable_stage(
    leslie: pd.DataFrame,
    population: pd.DataFrame | None,
    life_tables: pd.DataFrame | None,
    wanted: list[Table],
) -> MemoryRun:
    run = start_run(population=population)
    if life_tables is not None:
        run.tables[LIFE_TABLES] = checked_life_tables(life_tables)
    run.tables[LESLIE] = checked_leslie(leslie)
    run.run(stable_stage.STAGE, wanted)
    return run
