"""The measures in `stable` and `stable_ages`, against long projections and dense algebra."""

import dense
import invented
import numpy as np
import pandas as pd
import pytest
from invented import leslie_table
from matpopmod import MPM
from pytest import approx

import cohortflow as cf

CRANES = leslie_table([0, 0.1, 0.35], [0.6, 0.8, 0.85])


def human(ages=invented.ABRIDGED, level=1.0, **settings):
    tables = cf.life_tables(invented.mortality(ages=ages))
    fertile = tuple(range(15, 50, ages[3] - ages[2]))
    return cf.leslie(tables, invented.fertility(ages=fertile, level=level), **settings), tables


def women(counts, step=1):
    return invented.one_table(step * np.arange(len(counts)), population=np.array(counts, float))


@pytest.mark.parametrize("birth_timing", ["flow", "pulse"])
@pytest.mark.parametrize("level", [0.7, 1.6])
def test_a_long_projection_of_both_sexes_ends_as_the_stable_population(level, birth_timing):
    leslie, tables = human(level=level, birth_timing=birth_timing)
    (stable,), ages = (
        cf.stable(leslie, invented.population(), tables).itertuples(),
        cf.stable_ages(leslie, tables),
    )
    rates = invented.mortality(), invented.fertility(level=level), invented.population()
    projected = cf.project(*rates, end_year=4020, birth_timing=birth_timing)
    end = projected.population.query("scenario == 'constant' and year == 4020")
    females, males = (end[end.sex == sex].population.to_numpy() for sex in ("female", "male"))
    assert ages.stable_share.to_numpy() == approx(females / females.sum())
    assert ages.male_stable_share.to_numpy() == approx(males / males.sum())
    assert stable.men_per_woman == approx(males.sum() / females.sum())
    assert stable.stable_equivalent == approx(females.sum() / np.exp(2000 * stable.r))

    working = females[3:13].sum()
    assert stable.young_dependency == approx(females[:3].sum() / working)
    assert stable.old_dependency == approx(females[13:].sum() / working)
    assert stable.total_dependency == approx(females.sum() / working - 1)
    middles = np.arange(2.5, 103, 5)
    assert stable.mean_age == approx(np.average(middles, weights=females), abs=0.01)
    assert stable.male_mean_age == approx(np.average(middles, weights=males), abs=0.01)

    girls = 0.4886 * projected.totals.query("scenario == 'constant'").births.iloc[-1]
    person_years = females.sum() * np.exp(-stable.r * np.linspace(0, 5, 100_001)).mean() * 5
    assert stable.birth_rate == approx(girls / person_years)
    assert stable.death_rate == approx(stable.birth_rate - stable.r)
    time, other = (stable.doubling_time, stable.halving_time)[:: 1 if level > 1 else -1]
    assert (np.exp(stable.r * time), np.isnan(other)) == (approx(2 if level > 1 else 0.5), True)


def test_at_replacement_the_birth_rate_is_one_over_life_expectancy_and_nothing_doubles():
    nrr = cf.stable(human()[0]).nrr[0]
    leslie, tables = human()
    (stable,) = cf.stable(leslie.assign(fertility=leslie.fertility / nrr)).itertuples()
    assert (stable.birth_rate, stable.death_rate) == approx([1 / tables.ex[0]] * 2)
    assert np.isnan([stable.doubling_time, stable.halving_time]).all()


@pytest.mark.parametrize(
    "leslie",
    [human()[0], human(invented.SINGLE, 0.7)[0], CRANES],
    ids=["fives", "single", "cranes"],
)
def test_generations_waves_and_sensitivities_agree_with_matpopmod(leslie):
    (stable,), ages, step = cf.stable(leslie).itertuples(), cf.stable_ages(leslie), leslie.step[0]
    births = dense.matrix(leslie.fertility, 0 * leslie.survival)
    theirs = MPM(S=dense.matrix(0 * leslie.fertility, leslie.survival), F=births)
    assert (stable.growth_factor, stable.nrr, stable.damping_ratio) == approx(
        (theirs.lmbd, theirs.R0, theirs.damping_ratio), rel=1e-9
    )
    times = stable.generation_time, stable.cohort_generation_time, stable.stable_generation_time
    assert np.divide(times, step) == approx([theirs.T_R0, theirs.mu1, theirs.T_a], rel=1e-9)
    assert stable.wave_period / step == approx(theirs.second_order_period, rel=1e-9)
    assert theirs.damping_ratio ** (stable.years_to_converge / step) == approx(100)
    assert ages.stable_share.to_numpy() == approx(theirs.w, abs=1e-9)
    assert ages.sensitivity_fertility.to_numpy() == approx(theirs.sensitivities[0], abs=1e-9)
    below = [*np.diagonal(theirs.sensitivities, -1), theirs.sensitivities[-1, -1]]
    assert ages.sensitivity_survival.to_numpy() == approx(below, abs=1e-9)


@pytest.mark.parametrize("column", ["fertility", "survival"])
def test_sensitivities_to_entries_agree_with_finite_differences(column):
    leslie = human()[0]
    found = cf.stable_ages(leslie)[f"sensitivity_{column}"]
    for row in leslie.index:
        nudged = (
            leslie.assign(**{column: leslie[column] + h * (leslie.index == row)})
            for h in (1e-6, -1e-6)
        )
        up, down = (
            np.linalg.eigvals(dense.matrix(m.fertility, m.survival)).real.max() for m in nudged
        )
        assert found[row] == approx((up - down) / 2e-6, abs=1e-6)


@pytest.mark.parametrize(
    "leslie",
    [human()[0], human(level=0.5)[0], human(invented.SINGLE)[0], CRANES],
    ids=["growing", "shrinking", "single", "cranes"],
)
def test_transients_and_distances_are_those_of_the_powers(leslie):
    counts = 1000 * (1.5 + np.sin(np.arange(len(leslie)) * leslie.step[0] / 4))
    stable = cf.stable(leslie, women(counts, leslie.step[0])).iloc[0]
    expected = dense.transients(dense.matrix(leslie.fertility, leslie.survival), counts, 1500)
    assert stable[list(expected)].to_dict() == approx(expected, rel=1e-8)


def test_a_fertile_open_class_has_its_momentum_and_its_loop():
    full = dense.matrix(CRANES.fertility, CRANES.survival)
    assert cf.PopulationMatrix(full).exponent == cf.primitivity(CRANES).exponent[0]
    full[0] /= dense.net_reproduction(full)
    limit = np.linalg.matrix_power(full, 500) @ [5, 3, 2]
    assert cf.stable(CRANES, women([5, 3, 2])).momentum[0] == approx(limit.sum() / 10)
    assert cf.primitivity(leslie_table([0, 0, 1], [0.5, 0.5, 0.5])).outcome[0] == "settles"


def test_beetles_have_a_wave_that_never_fades():
    (stable,) = cf.stable(leslie_table([0, 0, 6], [1 / 2, 1 / 3]), women([1, 1, 1])).itertuples()
    assert (stable.damping_ratio, stable.wave_period) == (1, approx(3))
    assert np.isnan(
        [stable.years_to_converge, stable.cohen_distance, stable.young_dependency]
    ).all()
    # From (1, 1, 1) they go to (6, 1/2, 1/3), then (2, 3, 1/6), and back.
    assert (stable.max_amplification, stable.inertia) == approx((41 / 18, 5 / 3))
    assert stable.max_amplification_bound == approx(6)


def test_a_wide_open_group_is_compared_as_a_whole():
    leslie, people = human()[0], invented.population(sexes=["female"])
    pooled = people.groupby(people.age.clip(upper=65)).population.sum().to_numpy()
    shares = cf.stable_ages(leslie).stable_share.to_numpy()
    expected = np.abs(pooled / pooled.sum() - [*shares[:13], shares[13:].sum()]).sum() / 2
    assert cf.stable(leslie, women(pooled, 5)).keyfitz_delta[0] == approx(expected)


def test_those_past_a_closed_last_class_do_not_give_birth_in_it():
    horses = leslie_table([0.75, 1.235, 0.7125], [15 / 19, 0.4], 5)
    pd.testing.assert_frame_equal(
        cf.stable(horses, women([0, 4, 2, 9], 5)), cf.stable(horses, women([0, 4, 2], 5))
    )


def test_a_leslie_table_that_was_stored_without_the_newer_columns_still_opens():
    leslie = human()[0]
    stored = cf.stable(leslie.drop(columns=["birth_survival", "birth_timing"]))
    vital = ["birth_rate", "death_rate"]
    pd.testing.assert_frame_equal(stored.drop(columns=vital), cf.stable(leslie).drop(columns=vital))
    assert stored[vital].isna().all(axis=None)
