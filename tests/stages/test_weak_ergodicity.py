"""How soon a sequence of Leslie matrices makes a population forget its start."""

import brute
import dense
import invented
import numpy as np
import pandas as pd
import pytest
from invented import leslie_table
from pytest import approx

import cohortflow as cf


def sequence_of(first_rows, survival):
    tables = (leslie_table(row, survival).assign(year=2000 + t) for t, row in enumerate(first_rows))
    return pd.concat(tables, ignore_index=True)


def diameters(first_rows, survival, block):
    product, found = np.eye(len(first_rows[0])), []
    for row in first_rows:
        product = dense.matrix(row, survival) @ product
        found.append(brute.hilbert_diameter(product[:block, :block]))
    return np.array(found)


@pytest.mark.parametrize("last", [[0, 0], [0.3, 0.5]], ids=["closed", "fertile and open"])
@pytest.mark.parametrize("seed", range(4))
def test_the_contraction_and_the_year_are_those_of_the_dense_product(seed, last):
    rng = np.random.default_rng(seed)
    rows = rng.uniform(0.2, 1, (45, 8)) * [0, 0, 1, 1, 1, 1, 1, last[0]]
    # The last fertile age moves from year to year.
    rows[:, 5:7] *= rng.random((45, 2)) < 0.5
    survival, block = [0.9] * 7 + last[1:], 8 if last[0] else 5
    (found,) = cf.weak_ergodicity(sequence_of(rows, survival)).itertuples()
    expected = diameters(rows, survival, block)
    assert (found.intersection_primitive, found.block_size, found.path) == (True, block, "supplied")
    assert found.pattern.startswith("0 0 x x x")
    assert (found.first_year, found.end_year) == (2000, 2045)
    assert found.contraction == approx(np.tanh(expected[-1] / 4), rel=1e-5)
    assert found.forgotten_by == 2002 + np.flatnonzero(expected > np.log(1.01))[-1]


def test_a_sequence_that_is_too_short_has_no_year():
    (found,) = cf.weak_ergodicity(sequence_of([[0, 1, 1]] * 8, [1, 1])).itertuples()
    assert pd.isna(found.forgotten_by)
    assert found.contraction == approx(np.tanh(diameters([[0, 1, 1]] * 8, [1, 1], 3)[-1] / 4))


def test_failing_the_intersection_test_proves_nothing():
    rows = [[0, 1, 1], [1, 0, 1]] * 30
    (found,) = cf.weak_ergodicity(sequence_of(rows, [1, 1])).itertuples()
    assert (found.intersection_primitive, found.pattern) == (False, "0 0 x")
    assert found.forgotten_by < 2060


@pytest.mark.parametrize("row", [[0, 0, 6], [0, 0, 0]])
def test_beetles_never_forget(row):
    (found,) = cf.weak_ergodicity(sequence_of([row] * 40, [0.5, 1 / 3])).itertuples()
    assert (found.intersection_primitive, found.contraction, pd.isna(found.forgotten_by)) == (
        False,
        1,
        True,
    )


@pytest.mark.parametrize(
    ("years", "path"), [((1950, 2100), "interpolated"), (range(1950, 2105), "averaged")]
)
def test_the_steps_get_the_rates_that_a_projection_gives_them(years, path):
    def level(year):
        return 2 - (year - 1950) / 110

    deaths = pd.concat(
        invented.mortality(years=[y], sexes=["female"], level=3 * level(y)) for y in years
    )
    births = pd.concat(invented.fertility(years=[y], level=level(y)) for y in years)
    tables = cf.life_tables(deaths)
    leslie = cf.leslie(tables, births)
    (found,) = cf.weak_ergodicity(leslie, tables, births).itertuples()

    # A projection of one woman in each class gives a column of the product.
    starts = pd.concat(
        invented.one_table(invented.FIVES, year=1950, population=np.eye(21)[j]).assign(
            location=str(j)
        )
        for j in range(10)
    )
    copies = [pd.concat(t.assign(location=str(j)) for j in range(10)) for t in (deaths, births)]
    with pytest.warns(cf.DataWarning, match="women alone"):
        end = cf.project(*copies, starts, end_year=found.end_year).population
    end = end.query("scenario == 'baseline' and year == @found.end_year and age < 50")
    product = end.pivot(index="age", columns="location", values="population").to_numpy()
    assert found.path == f"{path} rates"
    assert found.contraction == approx(np.tanh(brute.hilbert_diameter(product) / 4), rel=1e-8)
    assert cf.weak_ergodicity(leslie).path[0] == f"{path} entries"
