"""Summary measures of life tables, decompositions, and survival as an absorbing chain."""

import invented
import numpy as np
import pytest
from invented import SINGLE, leslie_table, one_table
from pytest import approx
from scipy.special import exp1

import cohortflow as cf
from cohortflow.stages.life_tables.decomposition import decompositions


def constant_hazard_summary(ages, mx):
    tables = cf.life_tables(one_table(ages, mx=mx), method="constant_hazard")
    return cf.life_table_summary(tables).iloc[0]


@invented.IMPLAUSIBLE
def test_a_constant_hazard_has_its_closed_forms():
    row = constant_hazard_summary([0, 1, 5, 15, 60, 65], 0.01)
    chances = row[["infant_mortality", "under_five_mortality", "adult_mortality"]]
    assert chances.tolist() == approx(1 - np.exp(-0.01 * np.array([1, 5, 45])))
    assert row[["e0", "e65", "life_disparity", "entropy"]].tolist() == approx([100, 100, 100, 1])
    assert row.median_age_at_death == approx(100 * np.log(2))


def test_gompertz_mortality_has_its_closed_forms():
    a, b, ages = 0.00003, 0.1, np.arange(125)
    row = constant_hazard_summary(ages, a / b * np.exp(b * ages) * np.expm1(b))
    e0 = np.exp(a / b) * exp1(a / b) / b
    assert row.e0 == approx(e0, abs=0.01)
    assert row.modal_age_at_death == approx(np.log(b / a) / b, abs=0.02)
    assert row.median_age_at_death == approx(np.log1p(b / a * np.log(2)) / b, abs=0.01)
    assert row.life_disparity == approx((1 - a * e0) / b, abs=0.02)


def test_a_measure_whose_ages_the_table_lacks_is_null():
    row = constant_hazard_summary([20, 25], [0.01, 0.05])
    assert row[["e0", "e65", "infant_mortality", "modal_age_at_death"]].isna().all()


def women(**options):
    return cf.life_tables(invented.mortality(sexes=["female"], **options))


def test_the_parts_are_arriagas_direct_and_indirect_effects():
    start, end = women(), women(level=0.6)
    direct = start.lx * (end.nLx / end.lx - start.nLx / start.lx)
    indirect = end.Tx.shift(-1) * (start.lx / end.lx - (start.lx / end.lx).shift(-1))
    expected = (direct + indirect.fillna(0)) / 100_000
    assert cf.decompose(start, end).contribution.tolist() == approx(expected.tolist(), abs=1e-12)


def test_tables_on_different_ages_decompose_on_those_that_they_share():
    start, end = women(ages=SINGLE[:86]), women(level=2)
    parts = cf.decompose(start, end)
    assert parts.age.tolist() == [0, 1, *range(5, 86, 5)]
    assert parts.contribution.sum() == approx(end.ex[0] - start.ex[0], abs=1e-9)


def test_more_than_one_table_is_refused():
    with pytest.raises(cf.InputError, match="holds 3 tables"):
        cf.decompose(women(), cf.life_tables(invented.mortality()))


def test_the_pipelines_parts_sum_to_each_gap_between_sexes_and_years():
    rates = invented.mortality("AB", [2000, 2010, 2011])
    rates["mx"] *= np.random.default_rng(5).uniform(0.5, 2, len(rates))
    tables = cf.life_tables(rates)
    e0 = tables.query("age == 0").set_index(["location", "year", "sex"]).ex
    keys = ["against", "location", "year", "sex", "other_year"]
    sums = decompositions(tables).groupby(keys).contribution.sum()
    assert len(sums) == 2 * (3 + 2 * 3)
    for (against, location, year, sex, other_year), gap in sums.items():
        assert other_year == (year if against == "male" else {2010: 2000, 2011: 2010}[year])
        other = e0[location, other_year, "male" if against == "male" else sex]
        assert gap == approx(e0[location, year, sex] - other, abs=1e-9)


def test_the_absorbing_chain_of_four_classes_has_its_worked_values():
    chain = cf.absorbing_chain(leslie_table([0, 1.2, 0.5, 0], [0.9, 0.8, 0.7], step=20))
    assert chain.transition.loc["dead"].tolist() == approx([0.1, 0.2, 0.3, 1, 1])
    assert chain.survival.loc[20, 0] == 0.9
    assert chain.fundamental.loc[60, 20] == approx(0.56)
    assert chain.survivorship.tolist() == approx([1, 0.9, 0.72, 0.504])
    assert chain.expected_steps.tolist() == approx([3.124, 2.36, 1.7, 1])
    assert (chain.nrr, chain.first_row_sum) == approx((1.44, 1.7))


def test_the_chain_of_a_life_table_gives_back_its_person_years():
    table = women()
    chain = cf.absorbing_chain(cf.leslie(table, invented.fertility()))
    assert chain.expected_steps[0] == approx(table.Tx[0] / table.nLx[:2].sum())
