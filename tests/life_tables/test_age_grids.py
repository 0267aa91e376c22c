"""Regrouping and graduation, and matrices from any mix of grids."""

import invented
import numpy as np
import pytest
from invented import ABRIDGED, FIVES, SINGLE
from pytest import approx

import cohortflow as cf
from cohortflow.demography.life_tables.graduation import single_birth_rates, single_counts

TENS = (0, 1, *range(5, 96, 10))
SINGLE_AGE_TABLE = cf.life_tables(invented.mortality(sexes=["female"], ages=SINGLE))


@pytest.mark.parametrize(("ages", "breaks"), [("abridged", ABRIDGED), ([0, 15, 65], [0, 15, 65])])
def test_regrouping_keeps_l_and_e_at_the_breaks_and_sums_the_person_years(ages, breaks):
    wide = cf.life_tables(SINGLE_AGE_TABLE, ages=ages)
    assert wide[["age", "lx", "ex"]].to_numpy() == approx(
        SINGLE_AGE_TABLE[["age", "lx", "ex"]].to_numpy()[list(breaks)]
    )
    assert wide.nLx.to_numpy() == approx(np.add.reduceat(SINGLE_AGE_TABLE.nLx.to_numpy(), breaks))


def test_graduated_mortality_keeps_each_group_and_finds_the_curve():
    wide = cf.life_tables(SINGLE_AGE_TABLE, ages="abridged")
    graduated = cf.life_tables(wide, ages="single")
    assert graduated[["lx", "ex"]].to_numpy()[list(ABRIDGED)] == approx(
        wide[["lx", "ex"]].to_numpy()
    )
    assert graduated.mx[15:].to_numpy() == approx(SINGLE_AGE_TABLE.mx[15:].to_numpy(), rel=0.01)
    assert graduated.mx[:6].is_monotonic_decreasing


def test_graduated_fertility_keeps_each_mean_and_finds_the_curve():
    single = invented.fertility(ages=tuple(range(10, 50)))
    fives = single.groupby(["location", "year", single.age // 5 * 5]).asfr.mean().reset_index()
    graduated = cf.graduate("fertility", fives)
    assert graduated.groupby(graduated.age // 5).asfr.mean().tolist() == approx(fives.asfr.tolist())
    assert graduated.asfr.to_numpy() == approx(single.asfr.to_numpy(), abs=0.005)


def test_a_graduated_population_keeps_its_groups_and_has_no_steps():
    fives = invented.population(sexes=["female"])
    graduated = cf.graduate("population", fives)
    assert graduated.groupby(graduated.age // 5).population.sum().tolist() == approx(
        fives.population.tolist()
    )
    # 5,000 fewer in each group of five is 200 fewer in each year.
    assert np.diff(graduated.population[:90]) == approx(-200, rel=0.05)


@pytest.mark.parametrize("split", [single_counts, single_birth_rates])
def test_any_groups_split_into_years_that_are_not_negative_and_keep_their_totals(split):
    random = np.random.default_rng(3)
    for groups in range(1, 12):
        widths = random.integers(1, 16, groups)
        bounds = np.cumsum([random.integers(0, 20), *widths])
        values = 10 ** random.uniform(-6, 6, (200, groups)) * (random.random((200, groups)) > 0.3)
        years = split(bounds, values)
        assert (years >= 0).all()
        totals = values * (widths if split is single_birth_rates else 1)
        assert np.add.reduceat(years, bounds[:-1] - bounds[0], axis=1) == approx(totals, rel=1e-12)


@pytest.mark.parametrize("step", [1, 5, "auto"])
@pytest.mark.parametrize("fertile", [1, 5, 10])
@pytest.mark.parametrize("ages", ["single", "abridged", list(TENS)])
def test_any_mix_of_grids_gives_the_same_net_reproduction(ages, fertile, step):
    single = invented.fertility(ages=tuple(range(10, 50)))
    births = single.groupby(["location", "year", single.age // fertile * fertile]).asfr.mean()
    matrix = cf.leslie(cf.life_tables(SINGLE_AGE_TABLE, ages=ages), births.reset_index(), step=step)
    nrr = 0.4886 * SINGLE_AGE_TABLE.nLx[10:50].to_numpy() @ single.asfr / 100_000
    assert cf.stable(matrix).nrr.item() == approx(nrr, rel=0.001)
    assert step == "auto" or set(matrix.step) == {step}


def test_five_year_inputs_project_in_single_years_as_they_do_in_fives():
    inputs = invented.mortality(), invented.fertility(), invented.population(ages=FIVES)
    single, fives = (cf.project(*inputs, step=n, end_year=2050).totals for n in (1, 5))
    assert single.population[0] == approx(fives.population[0])
    assert single.population.iloc[-1] == approx(fives.population.iloc[-1], rel=0.005)
    tables = cf.life_tables(inputs[0])
    one, five = (cf.stable(cf.leslie(tables, inputs[1], step=n), inputs[2]) for n in (1, 5))
    assert one.momentum.item() == approx(five.momentum.item(), rel=0.005)


def test_graduating_very_wide_groups_is_a_warning():
    with pytest.warns(cf.DataWarning, match="groups of up to 50 years"):
        cf.graduate("population", invented.population(ages=(0, 15, 65)))
