"""The cohort-component accounting, and the years, ages and rates that a projection gets."""

import dense
import invented
import numpy as np
import pandas as pd
import pytest
from invented import ABRIDGED, SINGLE
from projected import people, project
from pytest import approx

import cohortflow as cf


def leslie_matrix(mortality, fertility, **settings):
    rows = cf.leslie(cf.life_tables(mortality), fertility, **settings)
    return dense.matrix(rows.fertility, rows.survival)


@pytest.mark.parametrize("step", [1, 4, 5, 20])
def test_women_follow_the_leslie_matrix(step):
    deaths, births = invented.mortality(ages=SINGLE), invented.fertility(ages=tuple(range(15, 50)))
    result = project(deaths, births, invented.population(ages=SINGLE), step=step)
    matrix = np.linalg.matrix_power(leslie_matrix(deaths, births, step=step), 80 // step)
    assert people(result, 2100) == approx(matrix @ people(result, 2020), rel=1e-12)


def test_one_step_matches_the_accounting_by_hand():
    srb = pd.DataFrame({"location": ["A"], "year": 2020, "srb": 1.1})
    result = project(sex_ratio=srb)
    lived = cf.life_tables(invented.mortality(sexes=["male"])).nLx.to_numpy()
    mothers = (people(result, 2020) + people(result, 2025))[3:10] / 2
    births = 5 * (mothers * invented.fertility().asfr).sum()
    before, after = people(result, 2020, "male"), people(result, 2025, "male")
    assert result.totals.births[1] == approx(births)
    assert after[0] == approx(births * 1.1 / 2.1 * lived[:2].sum() / 500_000)
    assert after[5] == approx(before[4] * lived[6] / lived[5])
    assert after[-1] == approx(before[-2:].sum() * lived[-1] / lived[-2:].sum())


def test_the_totals_balance_and_sum_the_cells():
    result = project(invented.mortality("AB"), invented.fertility("AB"), invented.population("AB"))
    totals = result.totals
    change = totals.groupby(["scenario", "location"]).population.diff()
    assert change.tolist() == approx((totals.births - totals.deaths).tolist(), nan_ok=True)
    summed = result.population.groupby(["scenario", "location", "year"]).population.sum()
    assert summed.tolist() == approx(totals.population.tolist())
    assert set(totals.net_migration.dropna()) == {0}


@pytest.fixture(scope="module")
def falling_rates():
    deaths = pd.concat([invented.mortality(level=4), invented.mortality(years=[2030])])
    births = pd.concat([invented.fertility(level=2), invented.fertility(years=[2030])])
    return project(deaths, births)


@pytest.mark.parametrize(
    ("scenario", "start", "deaths", "births"),
    [
        ("baseline", 2020, 4, 2),
        ("baseline", 2025, 2, 1.5),
        ("baseline", 2030, 1, 1),
        ("baseline", 2095, 1, 1),
        ("constant", 2095, 4, 2),
    ],
)
def test_death_rates_move_in_logs_and_fertility_linearly_until_they_are_held(
    falling_rates, scenario, start, deaths, births
):
    matrix = leslie_matrix(invented.mortality(level=deaths), invented.fertility(level=births))
    before, after = (people(falling_rates, y, scenario=scenario) for y in (start, start + 5))
    assert after == approx(matrix @ before, rel=1e-5)


@invented.IMPLAUSIBLE
def test_a_long_constant_projection_reaches_the_stable_population():
    matrix = cf.leslie(cf.life_tables(invented.mortality()), invented.fertility())
    result = project(end_year=4020)
    before, after = (people(result, year, scenario="constant") for year in (4015, 4020))
    assert after.sum() / before.sum() == approx(cf.stable(matrix).growth_factor[0], rel=1e-10)
    assert after / after.sum() == approx(cf.stable_ages(matrix).stable_share.tolist(), rel=1e-10)


@pytest.mark.parametrize("level", [0.6, 1.7])
def test_instant_replacement_ends_at_the_momentum_of_women_and_of_both_sexes(level):
    births, start = invented.fertility(level=level), invented.population()
    matrix = cf.leslie(cf.life_tables(invented.mortality()), births)
    result = project(fertility=births, end_year=4020)
    women, men = (
        people(result, 4020, sex, "instant_replacement").sum() for sex in ("female", "male")
    )
    assert women / people(result, 2020).sum() == approx(
        cf.stable(matrix, start).momentum[0], rel=1e-10
    )
    assert result.summary.momentum.tolist() == approx(
        [(women + men) / start.population.sum()] * 4, rel=1e-10
    )


@invented.IMPLAUSIBLE
def test_with_no_births_there_is_no_replacement_and_the_rest_go_on():
    result = project(fertility=invented.fertility(level=0))
    assert set(result.totals.scenario) == {"baseline", "constant", "zero_migration"}
    assert result.summary.momentum.isna().all()


def test_a_result_still_unpacks_as_its_population_and_its_totals():
    result = project()
    population, totals = result
    assert (population is result.population, totals is result.totals) == (True, True)


def test_years_with_different_age_groups_keep_their_own_life_tables():
    later = invented.mortality(years=[2025], ages=SINGLE)
    result = project(pd.concat([invented.mortality(), later]))
    matrix = leslie_matrix(later, invented.fertility(years=[2025]))
    assert people(result, 2030) == approx(matrix @ people(result, 2025), rel=1e-12)


def test_the_base_is_the_latest_population_that_the_rates_reach():
    result = project(population=invented.population(years=[2011, 2021, 2031]))
    assert (result.totals.year.min(), result.totals.year.max()) == (2021, 2101)


def test_a_five_year_population_sets_the_step_for_single_year_rates():
    result = project(invented.mortality(ages=SINGLE), invented.fertility(ages=tuple(range(15, 50))))
    assert set(result.population.age_width.dropna()) == {5}


def test_a_population_with_a_higher_open_age_loses_nobody():
    result = project(invented.mortality(ages=ABRIDGED[:-3]))
    assert result.population.age.max() == 85
    assert result.totals.population[0] == invented.population().population.sum()


@pytest.mark.parametrize(
    ("inputs", "says", "column", "last"),
    [
        ({"end_year": 2052}, "stops in 2050", "year", 2050),
        ({"mortality": invented.mortality(sexes=["female"])}, "women alone", "sex", "female"),
        ({"population": invented.population(ages=invented.FIVES[:-4])}, "80\\+", "age", 80),
        ({"population": invented.population("AB")}, "B: .*no valid mortality", "location", "A"),
    ],
)
def test_a_projection_that_falls_short_of_the_request_says_so(inputs, says, column, last):
    with pytest.warns(cf.DataWarning, match=says):
        assert project(**inputs).population[column].max() == last


@pytest.mark.parametrize(
    ("inputs", "says"),
    [
        ({"base_year": 2015}, "no valid population for 2015.*one of 2020"),
        ({"end_year": 2022}, "not one 5-year step"),
        ({"population": invented.population(sexes=["total"])}, "population of women"),
        ({"population": invented.population(ages=(0, 3))}, "do not make two 5-year classes"),
    ],
)
def test_a_projection_that_cannot_be_made_gives_its_reason(inputs, says):
    with pytest.raises(cf.InputError, match=says):
        project(**inputs)
