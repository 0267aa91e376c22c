"""Sensitivities to death and birth rates, and the split of a change in r."""

import dense
import invented
import numpy as np
import pandas as pd
import pytest
from invented import leslie_table
from pytest import approx

import cohortflow as cf
from cohortflow.stages.stable.ltre import ltre_table
from cohortflow.tables.quality import Findings


def growth_by_year(mortality, fertility, **settings):
    leslie = cf.leslie(cf.life_tables(mortality), fertility, **settings)
    matrices = dense.by_year(leslie, "fertility", "survival").values()
    return np.array([np.linalg.eigvals(dense.matrix(*vectors)).real.max() for vectors in matrices])


def nudged(table, column, years):
    """Two years for each row: one in which its value is a little higher, and one lower."""
    copies = [
        table.assign(
            year=2 * row + (sign < 0),
            **{column: table[column] * (1 + sign * 1e-4 * (table.index == row))},
        )
        for row in range(years // 2)
        for sign in (1, -1)
    ]
    return pd.concat(copies)


@pytest.mark.parametrize(
    "settings", [{}, {"step": 10}, {"step": 20}, {"birth_timing": "pulse"}], ids=str
)
def test_sensitivities_to_rates_agree_with_finite_differences(settings):
    table = cf.life_tables(invented.mortality(sexes=["female"], level=3))
    deaths, births = table[["location", "year", "sex", "age", "mx", "ax"]], invented.fertility()
    found = cf.rate_sensitivities(table, births, **settings).set_index("age")
    growth, years = growth_by_year(deaths, births, **settings)[0], 2 * len(deaths)
    for rates, name, tables in (
        (deaths, "mx", (nudged(deaths, "mx", years), nudged(births.assign(x=0), "x", years))),
        (births, "asfr", (nudged(deaths.assign(x=0), "x", years), nudged(births, "asfr", years))),
    ):
        up, down = (
            growth_by_year(*(t.drop(columns="x", errors="ignore") for t in tables), **settings)
            .reshape(-1, 2)
            .T
        )
        change = ((up - down) / 2e-4)[: len(rates)]
        by_age = found.loc[rates.age]
        assert by_age[f"sensitivity_{name}"].to_numpy() == approx(change / rates[name], abs=1e-6)
        assert by_age[f"elasticity_{name}"].to_numpy() == approx(change / growth, abs=1e-9)
    assert (found.sensitivity_mx.loc[:45] < 0).all()
    assert not found.sensitivity_mx.loc[50:].any()


def matrix(deaths=1.0, births=1.0, ages=invented.ABRIDGED, **settings):
    fertility = invented.fertility()
    fertility["asfr"] *= births
    return cf.leslie(
        cf.life_tables(invented.mortality(ages=ages, level=deaths)), fertility, **settings
    )


def r(leslie):
    return (
        np.log(
            dense.eigen_analysis(dense.matrix(leslie.fertility, leslie.survival))["growth_factor"]
        )
        / leslie.step[0]
    )


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (matrix(6, 2), matrix(0.5, [0.2, 0.5, 0.8, 1, 1, 1, 0])),
        (matrix(3), matrix(ages=invented.ABRIDGED[:-3])),
        (matrix(3, birth_timing="pulse"), matrix(1, 0.7, birth_timing="pulse")),
        (leslie_table([0, 0, 6], [0.5, 0.3]), leslie_table([0, 1, 3, 1], [0.4, 0.5, 0.5])),
        (
            leslie_table([0, 0.1, 0.35], [0.6, 0.8, 0.85]),
            leslie_table([0, 0, 0.4], [0.5, 0.8, 0.9]),
        ),
    ],
)
def test_the_parts_sum_to_the_change_in_r_and_swap_their_signs_with_the_matrices(start, end):
    forth, back = (
        cf.ltre(*pair)[["from_fertility", "from_survival"]] for pair in ((start, end), (end, start))
    )
    assert forth.to_numpy().sum() == approx(r(end) - r(start), abs=1e-13)
    assert forth.to_numpy() == approx(-back.to_numpy(), abs=1e-15)


@pytest.mark.parametrize("birth_timing", ["flow", "pulse"])
def test_fewer_deaths_count_as_survival_though_they_raise_the_first_row(birth_timing):
    parts = cf.ltre(matrix(6, birth_timing=birth_timing), matrix(1, birth_timing=birth_timing))
    assert parts.from_fertility.to_numpy() == approx(0, abs=1e-15)
    assert parts.from_survival.idxmax() == 0


def test_a_change_in_one_birth_rate_is_put_at_its_own_age():
    start, end = matrix(), matrix(births=[1, 1, 1.5, 1, 1, 1, 1])
    parts = cf.ltre(start, end).set_index("age")
    assert parts.from_fertility.to_numpy() == approx(
        (r(end) - r(start)) * (parts.index == 25), abs=1e-14
    )
    assert not parts.from_survival.any()


def test_for_given_matrices_it_is_the_usual_midpoint_rule_but_for_third_order_terms():
    entries = np.array([[0, 1.2, 0.5], [0.9, 0.8, 0]]), np.array([[0, 1.19, 0.52], [0.91, 0.79, 0]])
    middle, change = (
        dense.eigen_analysis(dense.matrix(*np.mean(entries, axis=0))),
        entries[1] - entries[0],
    )
    v, w = middle["v"], middle["w"] / (middle["growth_factor"] * middle["v"] @ middle["w"])
    parts = cf.ltre(*(leslie_table(*vectors) for vectors in entries))
    assert parts.from_fertility.to_numpy() == approx(change[0] * w, rel=1e-3)
    assert parts.from_survival[:2].to_numpy() == approx(change[1, :2] * v[1:] * w[:2], rel=1e-3)


def test_the_table_compares_each_year_with_the_locations_one_before():
    years = {1990: matrix(3), 2000: matrix(2, 0.8), 2020: matrix(1, 0.7)}
    leslie = pd.concat(
        [m.assign(location=place, year=y) for place in "AB" for y, m in years.items()],
        ignore_index=True,
    )
    table = ltre_table(leslie, Findings("ltre"))
    sums = table.groupby(["location", "other_year", "year"])[
        ["from_fertility", "from_survival"]
    ].sum()
    changes = np.diff(list(map(r, years.values()))).tolist()
    assert sums.index.tolist() == [
        (p, *pair) for p in "AB" for pair in ((1990, 2000), (2000, 2020))
    ]
    assert sums.sum(axis=1).tolist() == approx(changes * 2)


def test_a_matrix_with_no_r_leaves_the_parts_null():
    parts = cf.ltre(leslie_table([0, 0], [0.5]), leslie_table([0, 3], [0.5]))
    assert parts[["from_fertility", "from_survival"]].isna().all(axis=None)


def test_matrices_of_different_steps_are_refused():
    with pytest.raises(cf.InputError, match="same step"):
        cf.ltre(matrix(), matrix(step=10))
