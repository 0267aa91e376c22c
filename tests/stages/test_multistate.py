"""Regions and other states between which women move."""

import io

import dense
import invented
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from invented import leslie_table
from pytest import approx

import cohortflow as cf

KEYFITZ = "origin,destination,{}\nA,B,0.025\nB,A,0.05"


def table(text):
    return pd.read_csv(io.StringIO(text))


def regions(levels=(1, 1), names="AB", **years):
    deaths = pd.concat(
        invented.mortality(n, level=level**2, **years)
        for n, level in zip(names, levels, strict=True)
    )
    births = pd.concat(
        invented.fertility(n, level=level, **years) for n, level in zip(names, levels, strict=True)
    )
    return cf.leslie(cf.life_tables(deaths), births)


@pytest.mark.parametrize("measure", ["rate", "probability"])
def test_keyfitzs_two_regions_settle_at_two_to_one_at_every_age(measure):
    leslie = regions()
    found = cf.multistate(leslie, table(KEYFITZ.format(measure)))
    assert found.regions.stable_share.tolist() == approx([2 / 3, 1 / 3])
    assert found.summary.r[0] == approx(cf.stable(leslie).r[0])
    assert (found.summary.outcome[0], found.summary.irreducible[0]) == ("settles", False)
    alone = cf.stable_ages(leslie)
    assert found.ages.stable_share.to_numpy() == approx(
        alone.stable_share * np.repeat([2 / 3, 1 / 3], 21)
    )
    assert found.ages.reproductive_value.to_numpy() == approx(alone.reproductive_value.to_numpy())


def test_the_block_matrix_is_half_the_moves_then_births_and_deaths_then_the_other_half():
    leslie = regions((1.5, 0.7))
    moves = table("from,to,age,rate\nA,B,15-29,0.04\nA,B,30+,0.01\nB,A,0-1,0.05\nB,A,60+,0.02")
    generator = np.zeros((42, 42))
    for at, age in enumerate(invented.FIVES):
        leaving = (
            0.04 * (15 <= age < 30) + 0.01 * (age >= 30),
            0.02 * (age == 0) + 0.02 * (age >= 60),
        )
        generator[np.ix_([at, 21 + at], [at, 21 + at])] = [[-1, 1], [1, -1]] * np.array(leaving)
    by_region = [
        dense.matrix(*vectors)
        for vectors in dense.by_year(leslie, "fertility", "survival").values()
    ]
    half = scipy.linalg.expm(2.5 * generator)
    expected = half @ scipy.linalg.block_diag(*by_region) @ half

    matrix = cf.PopulationMatrix.from_leslie(leslie, moves)
    assert matrix.states[22] == ("B", 5)
    assert matrix.entries.to_numpy() == approx(expected, abs=1e-14)
    people = invented.population("AB")
    found, eigen = (
        cf.multistate(leslie, moves, people, end_year=2050),
        dense.eigen_analysis(expected),
    )
    assert found.summary.growth_factor[0] == approx(eigen["growth_factor"])
    assert found.ages.stable_share.to_numpy() == approx(eigen["w"])
    end = found.projections.query("scenario == 'baseline' and year == 2050").population
    start = people.query("sex == 'female'").population
    assert end.to_numpy() == approx(np.linalg.matrix_power(expected, 6) @ start)


def test_with_no_moves_the_women_are_those_of_the_ordinary_projection():
    deaths = pd.concat([invented.mortality("AB", level=2), invented.mortality("AB", [2040])])
    births = pd.concat([invented.fertility("AB", level=1.5), invented.fertility("AB", [2040])])
    people, tables = invented.population("AB"), cf.life_tables(deaths)
    still = table("origin,destination,rate\nA,B,0")
    found = cf.multistate(
        cf.leslie(tables, births), still, people, life_tables=tables, fertility=births
    )
    alone = cf.project(deaths, births, people).population.query("sex == 'female'")
    alone = alone[alone.scenario.isin(found.projections.scenario)]
    assert found.projections.population.to_numpy() == approx(alone.population.to_numpy(), rel=1e-12)
    assert found.summary.outcome.tolist() == ["splits"] * 2
    assert found.regions.stable_share.isna().all()


def test_moves_one_way_empty_a_region_into_the_other():
    found = cf.multistate(regions(), table("origin,destination,probability\nA,B,0.02"))
    assert found.regions.stable_share.tolist() == approx([0, 1])
    assert "(A), (B) renew themselves" in found.summary.verdict[0]
    assert "growth is that of (B)" in found.summary.verdict[0]


def test_children_of_any_marital_state_can_start_single():
    states = {"single": 0.2, "married": 2.0, "widowed": 0.1, "divorced": 0.3}
    leslie = pd.concat(
        leslie_table([0, f, f], [0.9, 0.8], 20).assign(location=s) for s, f in states.items()
    )
    moves = table(
        "from,to,age,share\nsingle,married,20+,0.6\nmarried,widowed,20+,0.1\n"
        "married,divorced,20+,0.2\nwidowed,married,20+,0.1\ndivorced,married,20+,0.5"
    )
    found = cf.multistate(leslie, moves, born_into="single")
    # Daughters of the second class: 0.9 × (0.4 × 0.2 + 0.6 × 2). The third's states are mixed.
    third = 0.16 * 0.2 + (0.24 + 0.42) * 2 + 0.06 * 0.1 + 0.12 * 0.3
    assert found.summary.growth_factor[0] == approx(
        np.roots([1, 0, -0.9 * 1.28, -0.72 * third]).real.max()
    )
    young = found.ages.query("age == 0").set_index("location").stable_share
    assert young.drop("single").tolist() == [0, 0, 0]
    assert found.summary.outcome[0] == "settles"


def test_beetles_that_move_still_cycle_and_barren_ones_die_out():
    for births, outcome in ((6, "cycles"), (0, "dies_out")):
        leslie = pd.concat(
            leslie_table([0, 0, births], [0.5, 0.3]).assign(location=n) for n in "AB"
        )
        assert cf.multistate(leslie, table(KEYFITZ.format("rate"))).summary.outcome[0] == outcome


def test_an_open_class_that_outlasts_the_births_leaves_no_shares():
    leslie = pd.concat(leslie_table([0, 0.5, 0], [0.9, 0.8, 0.8]).assign(location=n) for n in "AB")
    with pytest.warns(cf.DataWarning, match="open age class"):
        found = cf.multistate(leslie, table(KEYFITZ.format("rate")))
    assert found.summary.growth_factor[0] == approx(0.45**0.5)
    assert found.regions.stable_share.isna().all()


def test_regions_with_different_open_ages_share_the_younger():
    def block_matrix(open_ages):
        deaths = pd.concat([invented.mortality("A"), invented.mortality("B")])
        tables = cf.life_tables(deaths)
        regrouped = [
            cf.life_tables(t, open_age=age)
            for (_, t), age in zip(tables.groupby("location"), open_ages, strict=True)
        ]
        leslie = cf.leslie(pd.concat(regrouped), invented.fertility("AB"))
        return cf.PopulationMatrix.from_leslie(leslie, table(KEYFITZ.format("rate"))).entries

    pd.testing.assert_frame_equal(block_matrix([100, 85]), block_matrix([85, 85]), atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,moves,exposure\nA,B,25,1000\nB,A,100,2000\nA,A,975,1000",
        "From;To;Rate per 1,000\nA;B;25\nB;A;50",
        "origin,destination,sex,age,rate\nA,B,f,all,0.025\nA,B,m,all,0.5\nB,A,total,all,0.05",
        "origin,destination,year,age,rate\nA,B,2015-2020,0,0.025\nA,B,2015-2020,40,0.025\nB,A,2015-2020,0+,0.05",
    ],
)
def test_other_ways_to_write_the_same_moves(text, save):
    expected = cf.multistate(regions(), table(KEYFITZ.format("rate"))).ages
    pd.testing.assert_frame_equal(
        cf.multistate(regions(), cf.read("moves", save(text))).ages, expected
    )


def test_an_age_that_a_flow_lacks_is_zero_and_not_part_of_the_one_before():
    bare = table("origin,destination,age,rate\nA,B,0,0.1\nA,B,40,0.1\nB,A,20,0.1")
    labelled = table("origin,destination,age,rate\nA,B,0-19,0.1\nA,B,40+,0.1\nB,A,20-39,0.1")
    pd.testing.assert_frame_equal(
        *(cf.multistate(regions(), moves).ages for moves in (bare, labelled))
    )


def test_each_year_takes_the_moves_of_its_step():
    moves = table(
        "origin,destination,year,rate\nA,B,2000,0.01\nB,A,2000,0.01\nA,B,2020,0.01\nB,A,2020,0.05"
    )
    found = cf.multistate(regions(years=[2000, 2010, 2020]), moves)
    assert found.regions.query("location == 'A'").stable_share.tolist() == approx(
        [1 / 2, 3 / 4, 5 / 6]
    )


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("C,D,0+,-0.1", "cannot be negative"),
        ("C,D,0+,", "is missing"),
        ("C,D,0+,much", 'is "much"'),
        ("C,D,0+,1.2", "from 0 to 1"),
        ("C,D,0+,0.1\nbad,C,D,0+,0.2", "differs from it"),
        ("C,D,0-19,0.1\nbad,C,D,10-29,0.2", "overlaps"),
        ("C,D,0+,0.6\nbad,C,E,20-29,0.6", "sum to 1.2"),
        ("C,Atlantis,0+,0.1", "Atlantis, for which there is no matrix"),
    ],
)
def test_a_fault_in_the_moves_costs_its_whole_system_and_no_other(rows, says):
    header = "system,origin,destination,age,probability\n"
    moves = table(f"{header}good,A,B,0+,0.1\ngood,B,A,0+,0.1\nbad,D,C,0+,0.1\nbad,{rows}")
    with pytest.warns(cf.DataWarning, match=says):
        found = cf.multistate(regions([1] * 5, "ABCDE"), moves)
    assert found.summary.system.tolist() == ["good"]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("origin,destination,moves\nA,B,100", "needs rate, or probability, or moves and exposure"),
        ("origin,destination,rate\nA,B,0.1\nB,A,0.1\nC,A,many", 'is "many"'),
        ("origin,rate\nA,0.1", "lacks destination"),
        ("origin,from,destination,rate\nA,A,B,0.1", "two columns could be `origin`"),
        ("origin,destination,sex,rate\nA,B,male,0.1", "men alone"),
    ],
)
def test_moves_that_cannot_be_used_are_refused(text, says):
    with pytest.raises(cf.InputError, match=says):
        cf.multistate(regions(), table(text))
