"""The stable population of each Leslie matrix, and how far the real population is from it.

The theory is in Sykes (1969), "On discrete stable population theory", Biometrics 25. The formulas
are in `cohortflow.demography.leslie`, which counts time in steps; the tables count it in years.
"""

from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.leslie import stable_measures, transients
from cohortflow.demography.leslie.age_classes import divides_into_classes, sum_into_classes
from cohortflow.demography.leslie.matrix import birth_survival, survival_ratios
from cohortflow.demography.leslie.primitivity import imprimitivity_indexes
from cohortflow.demography.leslie.stable import StableState, momentum, stable_shares, stable_state
from cohortflow.demography.life_tables.life_table import RADIX
from cohortflow.stages.shared.graduation import graduated_to_steps
from cohortflow.stages.shared.matrix_classes import (
    LeslieVectors,
    note_open_age_mismatch,
    step_of,
    women_by_class,
)
from cohortflow.stages.stable.tables import STABLE, STABLE_AGES
from cohortflow.tables.batches import Batch, batches, joined
from cohortflow.tables.blocks import first_of_each, rows_with
from cohortflow.tables.quality import Findings

_PER_YEAR = ["location", "year"]
_CONVERGED_SHARE = 0.01
"""The share of a departure from stability that is left after `years_to_converge`."""
_ZERO_GROWTH_TOLERANCE = 1e-12
"""A |ln λ| up to this size is taken for rounding error, and has no doubling or halving time."""

Columns = dict[str, Floats]
"""Columns of the `stable` table by name, each with a value for every matrix of a batch."""


def stable(
    leslie: pd.DataFrame, population: pd.DataFrame, life_tables: pd.DataFrame, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the `stable` and `stable_ages` tables for the matrices in `leslie`.

    The women in `population` give momentum and the distances from stability, and the men's
    `life_tables` give the stable men. Either table may be empty, which leaves those columns null.
    """
    findings = findings.about(STABLE.name)
    steps = first_of_each(leslie, ["location", "step"]).groupby("location")["step"].min()
    female_population = graduated_to_steps(
        "population", rows_with(population, "sex", ["female"]), steps, findings
    )
    male_life_tables = graduated_to_steps(
        "mortality", rows_with(life_tables, "sex", ["male"]), steps, findings
    )
    sides = [
        list(batches(leslie, _PER_YEAR, ["age", "step"])),
        list(batches(female_population, _PER_YEAR, ["age"])),
        list(batches(male_life_tables, _PER_YEAR, ["age"])),
    ]
    summaries = []
    by_age = []
    for keys, (matrices, women, male_tables) in joined(sides, _PER_YEAR):
        if matrices is None:
            continue
        state = stable_state(*LeslieVectors.of(matrices))
        _explain_nulls(keys, state, findings)
        male_columns, male_shares = _stable_men(matrices, state, male_tables, findings)
        comparison = _real_against_stable(matrices, state, women, findings)
        summaries.append(keys.assign(**_summary(matrices, state), **male_columns, **comparison))
        by_age.append(
            matrices.with_values(
                stable_share=state.shares,
                reproductive_value=state.reproductive_value,
                elasticity_fertility=state.elasticity_fertility,
                elasticity_survival=state.elasticity_survival,
                sensitivity_fertility=state.sensitivity_fertility,
                sensitivity_survival=state.sensitivity_survival,
                male_stable_share=male_shares,
            )
        )
    return STABLE.build(summaries), STABLE_AGES.build(by_age)


def _explain_nulls(keys: pd.DataFrame, state: StableState, findings: Findings) -> None:
    has_no_births = np.isnan(state.growth_factor)
    message = "Nobody gives birth, so there is no growth rate and no stable population."
    findings.warn(keys[has_no_births], "no_fertility", message, "left_null")
    findings.warn(
        keys[np.isnan(state.shares[:, 0]) & ~has_no_births],
        "open_class_dominates",
        "The open age class dies out more slowly than births decline, so in the end it is the "
        "whole population. Stable shares, elasticities and the damping ratio are undefined.",
        "left_null",
    )


def _summary(matrices: Batch, state: StableState) -> Columns:
    """Return the columns of `stable` that need nothing but the `leslie` table."""
    step = step_of(matrices)
    survival = matrices.values("survival")
    first_classes = matrices.heads
    growth = state.growth_factor
    r = np.log(growth) / step
    tfr = step * matrices.values("asfr").sum(axis=-1)
    doubling_time = np.log(2) / np.where(np.abs(r * step) > _ZERO_GROWTH_TOLERANCE, r, np.nan)
    # A ready-made matrix does not show deaths in the step of birth, so its entrants are its births.
    is_given = first_classes["birth_timing"] == "given"
    newborn_survival = first_classes["birth_survival"].mask(is_given, 1).to_numpy()
    birth_rate = stable_measures.birth_rate(state.shares, growth, newborn_survival, step)
    young, old = stable_measures.dependency_ratios(state.shares, survival, step)
    return {
        "step": first_classes["step"].to_numpy(),
        "growth_factor": growth,
        "r": r,
        "nrr": state.nrr,
        "grr": tfr * first_classes["fraction_female"].to_numpy(),
        "tfr": tfr,
        "generation_time": step * state.generation_time,
        "cohort_generation_time": step * state.cohort_generation_time,
        "stable_generation_time": step * state.stable_generation_time,
        "damping_ratio": state.damping_ratio,
        "wave_period": step * state.wave_period,
        "years_to_converge": ratio(-step * np.log([_CONVERGED_SHARE]), np.log(state.damping_ratio)),
        "birth_rate": birth_rate,
        "death_rate": birth_rate - r,
        "mean_age": stable_measures.mean_age(state.shares, survival, growth, step),
        "young_dependency": young,
        "old_dependency": old,
        "total_dependency": young + old,
        "doubling_time": np.where(doubling_time > 0, doubling_time, np.nan),
        "halving_time": np.where(doubling_time < 0, -doubling_time, np.nan),
    }


def _stable_men(
    matrices: Batch, state: StableState, life_tables: Batch | None, findings: Findings
) -> tuple[Columns, Floats]:
    """Return the men's columns of `stable`, and their stable shares [matrix, class].

    The stable men are the sons of the stable women, and survive by the men's `life_tables`.
    """
    classes = matrices.layout("age")
    if life_tables is None or not divides_into_classes(life_tables.layout("age"), classes):
        if life_tables is not None:
            message = "Men's life table lacks some of the matrix's classes, so no stable men."
            findings.note(matrices.heads[_PER_YEAR], "step", message, "left_null")
        return {}, np.full_like(state.shares, np.nan)

    step = step_of(matrices)
    person_years = sum_into_classes(life_tables.layout("age"), life_tables.values("nLx"), classes)
    fraction_female = matrices.values("fraction_female")[:, 0]
    # Of each birth, the boys and the girls who live to be counted in the first class.
    boys = (1 - fraction_female) * birth_survival(person_years, step, RADIX)
    girls = fraction_female * matrices.values("birth_survival")[:, 0]
    survival = survival_ratios(person_years)
    male_shares = stable_shares(survival, state.growth_factor)
    columns = {
        "men_per_woman": ratio(ratio(boys, girls) * state.shares[:, 0], male_shares[:, 0]),
        "male_mean_age": stable_measures.mean_age(male_shares, survival, state.growth_factor, step),
    }
    return columns, male_shares


def _real_against_stable(
    matrices: Batch, state: StableState, women: Batch | None, findings: Findings
) -> Columns:
    """Return momentum, transient growth and the distances of `women` from the stable population.

    Without `women`, only the bounds on transient growth are known, and the other columns are NaN.
    """
    vectors = LeslieVectors.of(matrices)
    fertility, survival = vectors
    growth = state.growth_factor
    if women is None:
        counts = np.full_like(fertility, np.nan)
    else:
        counts = _women_on_classes(women, step_of(matrices), vectors, state, findings)
    total = counts.sum(axis=-1)
    real_shares = ratio(counts, total[:, None])
    # v / v'w: the size of the stable population with the same future as one woman of each class.
    v = state.reproductive_value
    long_run_size = ratio(v, (v * state.shares).sum(axis=-1, keepdims=True))

    periods = imprimitivity_indexes(fertility, survival)
    columns = {field.name: np.full(len(growth), np.nan) for field in fields(transients.Transients)}
    for period in np.unique(periods[periods > 0]):
        rows = periods == period
        advance = transients.leslie_advance(fertility[rows], survival[rows], growth[rows])
        measures = transients.transients(
            advance, long_run_size[rows], real_shares[rows], int(period)
        )
        for name, values in asdict(measures).items():
            columns[name][rows] = values
    is_too_slow = np.isnan(columns["max_amplification_bound"]) & ~np.isnan(long_run_size[:, 0])
    findings.note(
        matrices.heads[_PER_YEAR][is_too_slow],
        "slow_convergence",
        f"The waves last more than {transients.MOST_STEPS:,} steps, so their peak is not known.",
        "left_null",
    )

    distance = transients.cohen_distance(survival, growth, state.shares, long_run_size, real_shares)
    return columns | {
        "momentum": momentum(fertility, survival, counts),
        "stable_equivalent": total * columns["inertia"],
        "keyfitz_delta": transients.keyfitz_delta(real_shares, state.shares),
        "cohen_distance": np.where(periods == 1, distance, np.nan),
    }


def _women_on_classes(
    women: Batch, step: int, matrices: LeslieVectors, state: StableState, findings: Findings
) -> Floats:
    """Return the women [matrix, class], or NaN where their age groups are too coarse."""
    keys = women.heads.drop(columns="age")
    counts, is_too_coarse = women_by_class(women, step, matrices, state.shares)
    message = "The population's age groups do not add up to the matrix's classes, so no momentum."
    findings.warn(keys[is_too_coarse], "step", message, "left_null")
    is_usable = ~is_too_coarse
    note_open_age_mismatch(
        keys[is_usable], women.layout("age"), step, matrices.survival[is_usable], findings
    )
    return np.where(is_too_coarse[:, None], np.nan, counts)
