"""The stable population of every matrix, and how far the real one is from it."""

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
from cohortflow.stages.shared.graduation import on_steps
from cohortflow.stages.shared.matrix_classes import note_other_ages, vectors, women_by_class
from cohortflow.stages.stable.tables import STABLE, STABLE_AGES
from cohortflow.tables.batches import Batch, batches, joined
from cohortflow.tables.quality import Findings
from cohortflow.tables.runs import firsts, having

_PER_YEAR = ["location", "year"]
_CONVERGED = 0.01
_NO_GROWTH = 1e-12
"""A |ln λ| that only rounding tells from 0."""

Columns = dict[str, Floats]


def stable(
    leslie: pd.DataFrame, population: pd.DataFrame, life_tables: pd.DataFrame, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables `stable` and `stable_ages`. Only the women of `population` and the men of
    `life_tables` are used, and both may be empty.
    """
    findings = findings.about(STABLE.name)
    steps = firsts(leslie, ["location", "step"]).groupby("location")["step"].min()
    counted = on_steps("population", having(population, "sex", ["female"]), steps, findings)
    lives = on_steps("mortality", having(life_tables, "sex", ["male"]), steps, findings)
    sides = [
        list(batches(leslie, _PER_YEAR, ["age", "step"])),
        *(list(batches(rows, _PER_YEAR, ["age"])) for rows in (counted, lives)),
    ]
    summaries, by_age = [], []
    for keys, (matrices, women, men) in joined(sides, _PER_YEAR):
        if matrices is None:
            continue
        state = stable_state(*vectors(matrices))
        _explain_nulls(keys, state, findings)
        of_men, male_shares = _men(matrices, state, men, findings)
        of_women = _real_against_stable(matrices, state, women, findings)
        summaries.append(keys.assign(**_summary(matrices, state), **of_men, **of_women))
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
    barren = np.isnan(state.growth_factor)
    message = "Nobody gives birth, so there is no growth rate and no stable population."
    findings.warn(keys[barren], "no_fertility", message, "left_null")
    findings.warn(
        keys[np.isnan(state.shares[:, 0]) & ~barren],
        "open_class_dominates",
        "The open age class dies out more slowly than births decline, so in the end it is the "
        "whole population. Stable shares, elasticities and the damping ratio are undefined.",
        "left_null",
    )


def _summary(matrices: Batch, state: StableState) -> Columns:
    step, survival = int(matrices.layout("step")[0]), matrices.values("survival")
    growth, heads = state.growth_factor, matrices.heads
    r, tfr = np.log(growth) / step, step * matrices.values("asfr").sum(axis=-1)
    doubling = np.log(2) / np.where(np.abs(r * step) > _NO_GROWTH, r, np.nan)
    counted = heads["birth_survival"].mask(heads["birth_timing"] == "given", 1).to_numpy()
    births = stable_measures.birth_rate(state.shares, growth, counted, step)
    young, old = stable_measures.dependency_ratios(state.shares, survival, step)
    return {
        "step": heads["step"].to_numpy(),
        "growth_factor": growth,
        "r": r,
        "nrr": state.nrr,
        "grr": tfr * heads["fraction_female"].to_numpy(),
        "tfr": tfr,
        "generation_time": step * state.generation_time,
        "cohort_generation_time": step * state.cohort_generation_time,
        "stable_generation_time": step * state.stable_generation_time,
        "damping_ratio": state.damping_ratio,
        "wave_period": step * state.wave_period,
        "years_to_converge": ratio(-step * np.log([_CONVERGED]), np.log(state.damping_ratio)),
        "birth_rate": births,
        "death_rate": births - r,
        "mean_age": stable_measures.mean_age(state.shares, survival, growth, step),
        "young_dependency": young,
        "old_dependency": old,
        "total_dependency": young + old,
        "doubling_time": np.where(doubling > 0, doubling, np.nan),
        "halving_time": np.where(doubling < 0, -doubling, np.nan),
    }


def _men(
    matrices: Batch, state: StableState, men: Batch | None, findings: Findings
) -> tuple[Columns, Floats]:
    """Their columns of `stable`, and their shares. They are born to the stable women."""
    classes, step = matrices.layout("age"), int(matrices.layout("step")[0])
    if men is None or not divides_into_classes(men.layout("age"), classes):
        if men is not None:
            message = "Men's life table lacks some of the matrix's classes, so no stable men."
            findings.note(matrices.heads[_PER_YEAR], "step", message, "left_null")
        return {}, np.full_like(state.shares, np.nan)
    lived = sum_into_classes(men.layout("age"), men.values("nLx"), classes)
    girls, surviving = (matrices.values(n)[:, 0] for n in ("fraction_female", "birth_survival"))
    boys = ratio((1 - girls) * birth_survival(lived, step, RADIX), girls * surviving)
    survival = survival_ratios(lived)
    shares = stable_shares(survival, state.growth_factor)
    return {
        "men_per_woman": ratio(boys * state.shares[:, 0], shares[:, 0]),
        "male_mean_age": stable_measures.mean_age(shares, survival, state.growth_factor, step),
    }, shares


def _real_against_stable(
    matrices: Batch, state: StableState, women: Batch | None, findings: Findings
) -> Columns:
    """The bounds on transients, and where there are `women`, what depends on their ages."""
    (fertility, survival), growth = vectors(matrices), state.growth_factor
    counts = (
        np.full_like(fertility, np.nan)
        if women is None
        else _counts(matrices, state, women, findings)
    )
    total = counts.sum(axis=-1)
    start = ratio(counts, total[:, None])
    value = state.reproductive_value
    limit = ratio(value, (value * state.shares).sum(axis=-1, keepdims=True))
    periods = imprimitivity_indexes(fertility, survival)
    columns = {field.name: np.full(len(growth), np.nan) for field in fields(transients.Transients)}
    for period in np.unique(periods[periods > 0]):
        rows = periods == period
        advance = transients.leslie_advance(fertility[rows], survival[rows], growth[rows])
        found = transients.transients(advance, limit[rows], start[rows], int(period))
        for name, values in asdict(found).items():
            columns[name][rows] = values
    findings.note(
        matrices.heads[_PER_YEAR][
            np.isnan(columns["max_amplification_bound"]) & ~np.isnan(limit[:, 0])
        ],
        "slow_convergence",
        f"The waves last more than {transients.MOST_STEPS:,} steps, so their peak is not known.",
        "left_null",
    )
    distance = transients.cohen_distance(survival, growth, state.shares, limit, start)
    return columns | {
        "momentum": momentum(fertility, survival, counts),
        "stable_equivalent": total * columns["inertia"],
        "keyfitz_delta": transients.keyfitz_delta(start, state.shares),
        "cohen_distance": np.where(periods == 1, distance, np.nan),
    }


def _counts(matrices: Batch, state: StableState, women: Batch, findings: Findings) -> Floats:
    step, places = int(matrices.layout("step")[0]), women.heads.drop(columns="age")
    counts, too_coarse = women_by_class(women, step, vectors(matrices), state.shares)
    message = "The population's age groups do not add up to the matrix's classes, so no momentum."
    findings.warn(places[too_coarse], "step", message, "left_null")
    survival = matrices.values("survival")[~too_coarse]
    note_other_ages(places[~too_coarse], women.layout("age"), step, survival, findings)
    return np.where(too_coarse[:, None], np.nan, counts)
