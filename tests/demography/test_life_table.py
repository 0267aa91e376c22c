"""Life tables from death rates, against published rules, worked values and their identities."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invented import ABRIDGED, SINGLE, mortality
from pytest import approx

from cohortflow.demography.life_tables.life_table import life_table, regrouped_rates

FEMALE, MALE = 1.0, 0.0


def life_table_of(ages, mx, sex=FEMALE, ax=None, **settings):
    given_ax = None if ax is None else np.array(ax, float)
    return life_table(np.array(ages), np.array(mx, float), np.array(sex), given_ax, **settings)


def test_a_high_rate_under_constant_hazard_stays_a_probability():
    assert life_table_of([0, 5], [0.6, 0.6], method="constant_hazard").qx[0] == approx(
        0.950213, abs=1e-6
    )


@pytest.mark.parametrize(
    ("ages", "mx", "expectancy"),
    [
        ([0, 1, 5], [0.02, 0, 0.05], 24.514834),
        ([0, 2, 5], [0.1, 0.01, 0.05], 20.123080),
        ([20, 25], [0.01, 0.05], 23.901646),
        ([0], [0.05], 20),
    ],
)
def test_constant_hazard_gives_the_worked_life_expectancies(ages, mx, expectancy):
    assert life_table_of(ages, mx, method="constant_hazard").ex[0] == approx(expectancy, abs=1e-6)


@pytest.mark.parametrize(
    ("rule", "sex", "m0", "a0"),
    [
        ("andreev_kingkade", FEMALE, 0.01, 0.1284773),
        ("andreev_kingkade", FEMALE, 0.05, 0.2407145),
        ("andreev_kingkade", FEMALE, 0.2, 0.31411),
        ("andreev_kingkade", MALE, 0.01, 0.1293355),
        ("andreev_kingkade", MALE, 0.05, 0.1913305),
        ("andreev_kingkade", MALE, 0.2, 0.29915),
        ("coale_demeny", FEMALE, 0.05, 0.193),
        ("coale_demeny", FEMALE, 0.107, 0.35),
        ("coale_demeny", MALE, 0.05, 0.1792),
        ("coale_demeny", MALE, 0.2, 0.33),
    ],
)
def test_infant_rules_give_their_published_lines(rule, sex, m0, a0):
    assert life_table_of([0, 1, 5], [m0, 0.01, 0.05], sex, infant_rule=rule).ax[0] == approx(a0)


@pytest.mark.parametrize(
    ("sex", "m0", "a1"),
    [(FEMALE, 0.05, 1.4461), (FEMALE, 0.2, 1.361), (MALE, 0.05, 1.5102), (MALE, 0.2, 1.352)],
)
def test_ages_one_to_four_follow_coale_and_demeny(sex, m0, a1):
    assert life_table_of([0, 1, 5], [m0, 0.01, 0.05], sex).ax[1] == approx(a1)


def test_adult_groups_follow_greville_and_the_last_reuses_the_slope_before_it():
    ages = [0, 1, 5, 10, 15, 20, 25, 30]
    ax = life_table_of(ages, [0.02, 0.002, 0.001, 0.001, 0.002, 0.004, 0.016, 0.5]).ax
    assert ax[2:4].tolist() == [2.5, 2.5]
    assert ax[4] == approx(2.5 - 25 / 12 * (0.002 - math.log(4) / 10))
    assert ax[6] == approx(2.5 - 25 / 12 * (0.016 - math.log(8) / 10))
    assert ax[7] == 2


def test_greville_has_a_floor_from_age_45():
    assert life_table_of([80, 85, 90, 95, 100], [0.6, 0.7, 0.8, 0.9, 1]).ax[3] == 0.97


def test_single_ages_after_the_first_are_split_in_half():
    table = life_table_of(SINGLE, mortality(sexes=["female"], ages=SINGLE).mx)
    assert table.ax[0] < 0.2
    assert set(table.ax[1:-1]) == {0.5}


def test_a_given_ax_is_used_and_a_missing_one_follows_the_rule():
    table = life_table_of([0, 1, 2], [0.1, 0.2, 0.5], ax=[0.3, np.nan, np.nan])
    assert table.qx[:2] == approx([0.1 / 1.07, 0.2 / 1.1])


@pytest.mark.parametrize(("m", "ax"), [(0.6, 2.5), (0.6, 7), (0.6, -1)])
def test_an_impossible_ax_falls_back_to_constant_hazard(m, ax):
    table = life_table_of([5, 10], [m, 0.7], ax=[ax, np.nan])
    assert table.qx[0] == approx(1 - math.exp(-3))
    assert table.fell_back.tolist() == [True, False]


def test_the_neighbours_of_a_zero_rate_fall_back_and_are_not_floored():
    mx = mortality(sexes=["female"]).mx.to_numpy().copy()
    mx[ABRIDGED.index(55)] = 0
    table = life_table_of(ABRIDGED, mx)
    assert np.array(ABRIDGED)[table.fell_back].tolist() == [50, 60]
    assert table.ax[ABRIDGED.index(50)] == approx(2.5, abs=0.02)


def test_regrouping_keeps_survivors_and_life_expectancy_at_the_breaks():
    fine = life_table_of(SINGLE, mortality(sexes=["female"], ages=SINGLE).mx)
    breaks = np.array(ABRIDGED[:-3])
    mx, ax = regrouped_rates(np.array(SINGLE), fine, breaks)
    coarse = life_table_of(breaks, mx, ax=ax)
    assert coarse.lx == approx(fine.lx[breaks], rel=1e-12)
    assert coarse.ex == approx(fine.ex[breaks], rel=1e-12)


@st.composite
def schedules(draw):
    irregular = st.sets(st.integers(0, 110), min_size=1, max_size=20).map(sorted)
    ages = draw(st.sampled_from([ABRIDGED, SINGLE[:30]]) | irregular)
    rate = st.just(0.0) | st.floats(1e-9, 0.05) | st.floats(0.05, 10)
    closed = draw(st.lists(rate, min_size=len(ages) - 1, max_size=len(ages) - 1))
    return np.array(ages), np.array([*closed, draw(st.floats(1e-3, 10))])


@given(
    schedules(),
    st.sampled_from([FEMALE, MALE]),
    st.sampled_from(["un", "constant_hazard"]),
    st.sampled_from(["andreev_kingkade", "coale_demeny"]),
    st.just(np.nan) | st.floats(-1, 6),
)
def test_every_life_table_keeps_the_invariants(schedule, sex, method, rule, ax):
    ages, mx = schedule
    table = life_table_of(ages, mx, sex, np.full(len(ages), ax), method=method, infant_rule=rule)
    assert (np.diff(table.lx) <= 0).all()
    assert table.dx.sum() == approx(100_000, rel=1e-12)
    assert table.dx == approx(mx * table.nLx, rel=1e-9, abs=1e-250)
    assert (table.ax >= 0).all()
    assert (table.ax[:-1] <= np.diff(ages)).all()
    assert ((table.qx >= 0) & (table.qx <= 1)).all()
    assert table.Tx == approx(table.nLx[::-1].cumsum()[::-1], rel=1e-9, abs=1e-250)
    assert np.isfinite(table.ex).all()
