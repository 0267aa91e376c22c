"""Smoothing, closing, extending and collapsing the oldest ages."""

import invented
import numpy as np
import pytest
from invented import one_table
from pytest import approx
from scipy.optimize import minimize
from scipy.special import expit

import cohortflow as cf
from cohortflow.demography.life_tables import kannisto

AGES = np.arange(111)
TRUE_MX = expit(-2.7 + 0.12 * (AGES + 0.5 - 80))
EXPOSURE = np.round(20_000 * np.exp(-np.cumsum(TRUE_MX)))


def test_the_fit_is_the_poisson_maximum_that_a_general_optimiser_finds():
    x, exposure = AGES[80:] + 0.5, EXPOSURE[80:]
    deaths = np.random.default_rng(1).poisson(TRUE_MX[80:] * exposure, (5, len(x))).astype(float)
    fitted = kannisto.fit(x, deaths, np.tile(exposure, (5, 1)))
    for table, counts in enumerate(deaths):

        def loss(parameters, counts=counts):
            mu = expit(parameters[0] + parameters[1] * (x - 80))
            return (exposure * mu - counts * np.log(mu)).sum()

        optimum = minimize(loss, [-2, 0.1], method="Nelder-Mead", tol=1e-10).x
        assert (fitted.alpha[table], fitted.beta[table]) == approx(optimum, abs=1e-6)


def poisson_counts(sex="female", size=1):
    exposure = np.round(EXPOSURE * size)
    deaths = np.random.default_rng(2).poisson(TRUE_MX * exposure)
    return one_table(AGES, sex, deaths=deaths, exposure=exposure)


def test_counts_are_smoothed_from_the_first_age_with_100_deaths_in_either_sex():
    women, men = poisson_counts(size=5), poisson_counts("male", 0.15)
    onset = men.query("age >= 80 and deaths <= 100").age.min()
    table = cf.life_tables(women.merge(men, "outer")).query("sex == 'female'")
    assert 80 < onset < 95
    assert table.mx[:onset].tolist() == (women.deaths / women.exposure)[:onset].tolist()
    assert table.mx[onset] != women.deaths[onset] / women.exposure[onset]
    assert table.mx[onset:].to_numpy() == approx(TRUE_MX[onset:], rel=0.03)


def test_a_providers_finished_rates_are_smoothed_only_on_request():
    noisy = TRUE_MX * np.where(AGES % 2, 1.1, 0.9)
    rates = one_table(AGES, mx=noisy, ax=0.5, exposure=EXPOSURE + 1)
    assert cf.life_tables(rates).mx.tolist() == noisy.tolist()
    assert cf.life_tables(rates, old_age="kannisto").mx[95:].tolist() == approx(
        TRUE_MX[95:], rel=0.02
    )


def rates_with_gaps():
    """Return rates that are missing from age 104, except for a zero at 105."""
    return one_table(AGES, mx=np.select([AGES < 104, AGES == 105], [TRUE_MX, 0], np.nan))


def test_raw_rates_with_gaps_are_fitted_without_counts():
    without_zeros = rates_with_gaps().replace({"mx": {0: np.nan}})
    assert cf.life_tables(without_zeros).mx.tolist() == approx(TRUE_MX)
    assert cf.life_tables(rates_with_gaps()).mx.tolist() == approx(TRUE_MX, rel=0.01)


def test_without_smoothing_the_last_rate_is_held():
    rates = one_table(AGES, mx=np.where(AGES < 104, TRUE_MX, np.nan))
    table = cf.life_tables(rates, old_age="none")
    assert table.ex[103:].tolist() == approx([1 / TRUE_MX[103]] * 8)
    assert set(table.closure) == {"held"}


def test_an_open_group_with_no_deaths_is_pooled_with_the_one_below_and_recorded():
    counts = one_table([0, 60, 80], deaths=[10, 30, 0], exposure=[9000, 900, 100])
    with pytest.warns(cf.DataWarning, match="pooled from this age"):
        table = cf.life_tables(counts)
    assert table.ex[1] == approx(1000 / 30)
    assert set(table.closure) == {"pooled"}


def test_a_table_with_no_deaths_at_all_has_a_reason():
    with pytest.raises(cf.InputError, match="No age has any deaths"):
        cf.life_tables(one_table([0, 5], mx=[0, 0]))


def test_a_closed_last_age_gets_an_open_group_above_it():
    whole = cf.life_tables(
        one_table(np.arange(131), mx=expit(-2.7 + 0.12 * (np.arange(131) - 79.5)))
    )
    cut = whole[:101][["location", "year", "sex", "age", "mx", "qx", "ex"]]
    assert cf.life_tables(cut).ex.tolist() == approx(whole.ex[:102].tolist())
    extrapolated = cf.life_tables(cut.drop(columns="ex"))
    assert extrapolated.ex[0] == approx(whole.ex[0], abs=0.001)
    assert extrapolated.iloc[-1][["age", "closure"]].tolist() == [101, "kannisto"]


def test_collapsing_and_extending_again_keeps_e_and_finds_the_curve():
    whole = cf.life_tables(one_table(AGES, mx=TRUE_MX))
    short = cf.life_tables(whole, open_age=85)
    assert short.ex.tolist() == approx(whole.ex[:86].tolist(), rel=1e-12)
    assert short.mx.iloc[-1] == approx(whole.lx[85] / whole.Tx[85])
    longer = cf.life_tables(short, open_age=110)
    assert longer.ex[:86].tolist() == approx(short.ex.tolist(), rel=1e-10)
    assert longer.mx[:110].tolist() == approx(TRUE_MX[:110], rel=0.01)


def test_an_abridged_table_is_extended_in_its_own_groups():
    table = cf.life_tables(invented.mortality(sexes=["male"]), open_age=110)
    assert table.age.tolist()[-4:] == [95, 100, 105, 110]
    assert table.mx[-4:].is_monotonic_increasing
