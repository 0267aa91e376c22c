"""Both sexes together, standard errors and pooled years."""

import invented
import numpy as np
import pandas as pd
import pytest
from invented import SINGLE, one_table
from pytest import approx

import cohortflow as cf

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*(known to be real|person-years, neither)")


def two_sexes(**columns):
    """Return one open age group of each sex. Each column is given as [women, men]."""
    return pd.concat(
        one_table([0], sex, **{name: values[n] for name, values in columns.items()})
        for n, sex in enumerate(("female", "male"))
    )


def total(*inputs):
    return cf.life_tables(*inputs).query("sex == 'total'").reset_index()


def test_the_sexes_are_weighted_by_their_exposure_or_else_their_population():
    assert total(two_sexes(deaths=[10, 60], exposure=[1000, 3000])).mx.item() == approx(0.0175)
    people = two_sexes(population=[1000, 3000])
    assert total(two_sexes(mx=[0.01, 0.02]), people).mx.item() == approx(0.0175)


def test_without_either_the_total_is_a_birth_cohort_of_both():
    srb = pd.DataFrame({"location": ["A"], "year": 2020, "srb": 1.2})
    tables = cf.life_tables(invented.mortality(), sex_ratio=srb)
    women, men, both = (table[["lx", "nLx"]].to_numpy() for _, table in tables.groupby("sex"))
    assert both == approx((women + 1.2 * men) / 2.2)


def test_sexes_on_different_ages_are_joined_on_those_that_they_share():
    rates = [invented.mortality(sexes=["female"], ages=SINGLE), invented.mortality(sexes=["male"])]
    tables = cf.life_tables(pd.concat(rates))
    assert tuple(tables.query("sex == 'total'").age) == invented.ABRIDGED
    women, men, both = tables.query("age == 0").ex
    assert both == approx(0.4886 * women + 0.5114 * men)


def test_a_given_total_is_kept():
    rates = pd.concat([two_sexes(mx=[0.01, 0.02]), one_table([0], "total", mx=0.03)])
    assert total(rates).mx.item() == 0.03


def test_the_standard_error_is_chiangs_with_the_open_groups_term():
    counts = one_table([0, 10], deaths=[20, 50], exposure=[2000, 1000], ax=[5, None])
    table = cf.life_tables(counts)
    q, open_variance = 0.1 / 1.05, 20**2 / 50
    variance = (5 + 20) ** 2 * q**2 * (1 - q) / 20 + (1 - q) ** 2 * open_variance
    assert table.ex_se.tolist() == approx([variance**0.5, open_variance**0.5])
    assert table.ex_upper[0] - table.ex_lower[0] == approx(2 * 1.96 * variance**0.5, rel=1e-4)


@pytest.mark.parametrize("ages", [[0, 1, *range(5, 86, 5)], list(SINGLE)])
def test_the_interval_for_e0_covers_the_truth_95_times_in_100(ages):
    fine = invented.mortality(sexes=["female"], ages=SINGLE, level=1.5)
    truth = cf.life_tables(fine, ages=ages)
    exposure = (50_000 * truth.nLx / truth.Tx[0]).to_numpy()
    samples = 2000
    deaths = np.random.default_rng(4).poisson(truth.mx * exposure, (samples, len(ages)))
    counts = invented.mortality(years=range(samples), sexes=["female"], ages=ages).drop(
        columns="mx"
    )
    tables = cf.life_tables(
        counts.assign(deaths=deaths.ravel(), exposure=np.tile(exposure, samples))
    )
    e0 = tables.query("age == 0")
    covered = ((e0.ex_lower < truth.ex[0]) & (truth.ex[0] < e0.ex_upper)).sum() / samples
    print(f"coverage with {len(ages)} ages: {covered:.1%}")
    assert 0.93 <= covered <= 0.97


def years_of_counts(years):
    return pd.concat(
        one_table([0, 50], year=year, deaths=[year % 2, year - 2000], exposure=[1500, 500])
        for year in years
    )


def test_a_small_population_is_flagged_until_its_years_are_pooled():
    counts = years_of_counts(range(2014, 2021))
    with pytest.warns(cf.DataWarning, match="2,000 person-years.*pool_years"):
        assert cf.life_table_summary(cf.life_tables(counts)).too_small.all()
    tables = cf.life_tables(counts, pool_years=3)
    summary = cf.life_table_summary(tables)
    assert summary[["year", "period", "too_small"]].to_numpy().tolist() == [
        [2014, 1, True],
        [2015, 3, False],
        [2018, 3, False],
    ]
    assert tables.mx[-2:].tolist() == approx([1 / 4500, (18 + 19 + 20) / 1500])


def test_years_with_a_hole_or_no_exposure_are_not_pooled():
    for rates in (years_of_counts([2018, 2020]), invented.mortality(years=[2019, 2020])):
        with pytest.warns(cf.DataWarning, match="Not pooled"):
            assert set(cf.life_tables(rates, pool_years=3).period) == {1}
