"""Life tables, matrices and their analyses, through the library."""

import dense
import invented
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from invented import ABRIDGED, SINGLE, leslie_table
from pytest import approx

import cohortflow as cf

SINGLE_FERTILE = tuple(range(15, 50))


def matrices(ages=ABRIDGED, fertile=invented.FIVES[3:10], **settings):
    tables = cf.life_tables(invented.mortality(ages=ages))
    return cf.leslie(tables, invented.fertility(ages=fertile), **settings)


def test_the_matrix_is_the_textbook_one():
    tables = cf.life_tables(invented.mortality(sexes=["female"])).set_index("age")
    births = invented.fertility().set_index("age").asfr
    matrix = matrices().set_index("age")
    lived, left = tables.nLx, tables.Tx
    newborn = (lived[0] + lived[1]) / 200_000
    assert matrix.survival[0] == approx(lived[5] / (lived[0] + lived[1]))
    assert matrix.survival[[95, 100]].tolist() == approx([left[100] / left[95]] * 2)
    assert matrix.fertility[10] == approx(newborn * births[15] * lived[15] / lived[10] * 0.4886)
    assert matrix.fertility[20] == approx(
        newborn * (births[20] + births[25] * lived[25] / lived[20]) * 0.4886
    )
    assert matrix.fertility[matrix.fertility > 0].index.tolist() == list(range(10, 50, 5))
    assert matrix.age_width.isna().tolist() == [False] * 20 + [True]


@pytest.mark.parametrize(
    ("ages", "fertile", "step"),
    [
        (ABRIDGED, invented.FIVES[3:10], 5),
        (SINGLE, SINGLE_FERTILE, 1),
        (SINGLE, invented.FIVES[3:10], 5),
        (ABRIDGED, SINGLE_FERTILE, 5),
        ((0, 1, 5, *range(10, 91, 10)), invented.FIVES[3:10], 10),
    ],
)
def test_the_automatic_step_is_the_finest_that_both_grids_allow(ages, fertile, step):
    assert set(matrices(ages, fertile).step) == {step}


def test_a_step_that_leaves_one_class_is_refused_with_the_setting():
    with pytest.raises(cf.InputError, match=r"do not make two 101-year classes.*leslie\.step"):
        matrices(step=101)


@invented.IMPLAUSIBLE
@settings(max_examples=25)
@given(
    st.sampled_from([(SINGLE, 1), (SINGLE, 2), (SINGLE, 7), (SINGLE, 25)])
    | st.tuples(st.just(ABRIDGED), st.sampled_from([5, 10, 15, 20, 30, 50])),
    st.floats(0.1, 20),
    st.integers(0, 2**32),
)
def test_the_matrix_keeps_the_life_tables_nrr_at_every_step(grid, level, seed):
    ages, step = grid
    width = ages[3] - ages[2]
    births = invented.fertility(ages=tuple(range(15, 50, width)))
    births["asfr"] *= np.random.default_rng(seed).uniform(0.8, 2, len(births))
    tables = cf.life_tables(invented.mortality(sexes=["female"], ages=ages, level=level))
    srb = pd.DataFrame({"location": ["A"], "year": 2020, "srb": 1.1})
    matrix = cf.leslie(tables, births, srb, step=step)

    lived = tables.set_index("age").nLx[births.age].to_numpy()
    nrr = (lived * births.asfr).sum() / 2.1 / 100_000
    assert dense.net_reproduction(dense.matrix(matrix.fertility, matrix.survival)) == approx(nrr)
    if not (matrix.survival.iloc[-1] > 0.3 and nrr < 1):
        (summary,) = cf.stable(matrix).itertuples()
        tfr = width * births.asfr.sum()
        assert (summary.nrr, summary.tfr, summary.grr) == approx((nrr, tfr, tfr / 2.1), rel=1e-12)
        assert summary.r == approx(np.log(summary.growth_factor) / step)
        assert summary.generation_time == approx(np.log(nrr) / summary.r)


@pytest.mark.parametrize("analyse", [dense.eigen_analysis, dense.matpopmod_analysis])
@pytest.mark.parametrize("step", [1, 5, 10])
def test_single_ages_agree_with_dense_linear_algebra(analyse, step):
    matrix = matrices(SINGLE, SINGLE_FERTILE, step=step)
    dense.assert_agrees(matrix, cf.stable(matrix), cf.stable_ages(matrix), analyse)


def test_a_location_that_the_sex_ratios_lack_is_told_of_the_default():
    srb = pd.DataFrame({"location": ["A"], "year": 2020, "srb": 1.0})
    with pytest.warns(cf.DataWarning, match="B: The sex ratios lack this location"):
        matrix = cf.leslie(cf.life_tables(invented.mortality("AB")), invented.fertility("AB"), srb)
    assert matrix.groupby("location").fraction_female.first().tolist() == [0.5, 0.4886]


def test_a_year_without_a_sex_ratio_takes_its_neighbours():
    years = [2000, 2005, 2010, 2015]
    srb = pd.DataFrame({"location": "A", "year": [2000, 2010], "srb": [1.0, 1.2]})
    tables = cf.life_tables(invented.mortality(years=years))
    matrix = cf.leslie(tables, invented.fertility(years=years), srb)
    girls = matrix.groupby("year").fraction_female.first()
    assert girls.tolist() == approx([1 / 2, 1 / 2.1, 1 / 2.2, 1 / 2.2])


def test_years_that_only_one_input_has_are_listed():
    tables = cf.life_tables(invented.mortality(years=[2019, 2020]))
    with pytest.warns(cf.DataWarning) as caught:
        matrix = cf.leslie(tables, invented.fertility(years=[2020, 2021]))
    assert set(matrix.year) == {2020}
    assert caught[0].message.quality.query("check == 'unmatched'").year.tolist() == [2019, 2021]


@invented.IMPLAUSIBLE
@pytest.mark.parametrize(
    ("ages", "reason"), [(ABRIDGED[5:], "starts at age 20"), (ABRIDGED[:10], "open class, 40\\+")]
)
def test_a_life_table_that_misses_a_part_of_life_gives_no_matrix(ages, reason):
    with pytest.raises(cf.InputError, match=reason):
        matrices(ages)


def test_momentum_needs_the_population_of_that_year_and_any_open_age_will_do():
    years = [2020, 2025]
    tables = cf.life_tables(invented.mortality(years=years))
    matrix = cf.leslie(tables, invented.fertility(years=years))
    people = invented.population()
    pooled = people.assign(age=people.age.clip(upper=65))
    pooled = pooled.groupby(["location", "year", "sex", "age"]).sum()

    first = matrix[matrix.year == 2020]
    full = dense.matrix(first.fertility, first.survival)
    full[0] /= dense.net_reproduction(full)
    women = people.query("sex == 'female'").population.to_numpy()
    limit = (np.linalg.matrix_power(full, 1000) @ women).sum() / women.sum()
    for population in (people, pooled):
        assert cf.stable(matrix, population).momentum.tolist() == approx(
            [limit, np.nan], nan_ok=True
        )


def test_a_human_matrix_settles_though_it_is_reducible():
    (row,) = cf.primitivity(matrices()).itertuples()
    assert (row.irreducible, row.block_primitive, row.block_size) == (False, True, 10)
    assert (row.first_fertile_age, row.last_fertile_age) == (15, 49)
    assert row.pattern == "0 0 x x x x x x x x"
    assert row.verdict.startswith("Settles: births occur at ages 15–49")


def test_one_fertile_age_group_makes_two_fertile_classes():
    births = pd.DataFrame({"location": ["A"], "year": 2020, "age": "25-29", "asfr": 0.4})
    (row,) = cf.primitivity(cf.leslie(cf.life_tables(invented.mortality()), births)).itertuples()
    assert (row.first_fertile_age, row.last_fertile_age, row.pattern) == (25, 29, "0 0 0 0 x x")
    assert row.block_primitive


def test_bernardellis_beetles_cycle():
    (row,) = cf.primitivity(leslie_table([0, 0, 6], [1 / 2, 1 / 3])).itertuples()
    assert (row.irreducible, row.block_primitive, row.imprimitivity_index) == (True, False, 3)
    assert pd.isna(row.exponent)
    assert "a wave of 3 years" in row.verdict


@invented.IMPLAUSIBLE
def test_a_population_without_births_says_so():
    matrix = cf.leslie(cf.life_tables(invented.mortality()), invented.fertility(level=0))
    with pytest.warns(cf.DataWarning, match="Nobody gives birth"):
        (summary,) = cf.stable(matrix).itertuples()
    assert summary.nrr == 0
    assert np.isnan([summary.r, summary.generation_time, summary.damping_ratio]).all()
    assert "no fertility" in cf.primitivity(matrix).verdict[0]


def test_undefined_shares_are_null_with_a_reason():
    with pytest.warns(cf.DataWarning, match="open age class"):
        assert cf.stable_ages(leslie_table([0, 0.5, 0], [0.9, 0.8, 0.8])).stable_share.isna().all()


def test_a_replaced_ax_is_reported():
    rates = invented.mortality(sexes=["female"])
    with pytest.warns(cf.DataWarning, match="given `ax`.* at age 5, 10"):
        tables = cf.life_tables(rates.assign(ax=rates.age.map({0: 0.2, 5: 6, 10: -1})))
    assert tables.ax[0] == 0.2
    assert tables.ax[2:4].tolist() == approx([2.5, 2.5], abs=0.01)


def test_life_tables_can_be_fed_back_as_mortality():
    tables = cf.life_tables(invented.mortality(years=["2015-2020", "2020-2025"]))
    pd.testing.assert_frame_equal(cf.life_tables(tables).loc[:, :"ex"], tables.loc[:, :"ex"])


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: cf.stable(matrices().query("age != 20")), "one row for each"),
        (lambda: cf.stable(invented.fertility()), "lacks the columns step, fertility"),
        (lambda: cf.stable(leslie_table([0, 1], [0.5, 1])), "diagonal"),
        (lambda: cf.stable(leslie_table([0, -1], [0.5])), "not a valid `leslie` table"),
        (lambda: cf.life_tables(invented.mortality(), method="uno"), "`method` is 'uno'"),
        (
            lambda: cf.leslie(
                cf.life_tables(invented.mortality()).query("age < 85"), invented.fertility()
            ),
            "lost some of its ages",
        ),
    ],
)
def test_a_misuse_of_the_library_is_named(call, says):
    with pytest.raises(cf.InputError, match=says):
        call()
