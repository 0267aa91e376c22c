"""Net migrants in a projection: their timing, their ages and sexes, and the cap on emigration."""

import dense
import invented
import numpy as np
import pandas as pd
import pytest
from balance import assert_balanced
from hypothesis import given, settings
from hypothesis import strategies as st
from projected import of, people, project
from pytest import approx
from scipy.integrate import quad

import cohortflow as cf

CAPPED = pytest.mark.filterwarnings("ignore:(?s).*were to leave")


def total(persons, year="2020-2025", location="A"):
    return pd.DataFrame(
        {"location": location, "year": np.atleast_1d(year), "net_migration": persons}
    )


def by_age(persons, sex="female", year="2020-2025"):
    return invented.one_table(list(persons), sex, year, net_migration=list(persons.values()))


def arrivals(migration, sex="female", **settings):
    """Those of the first step, from the difference that they make when they come at its end."""
    result = project(migration=migration, migration_timing="end", **settings)
    year = result.totals.year[1]
    return people(result, year, sex) - people(result, year, sex, "zero_migration")


def test_half_of_even_migrants_live_through_the_step_and_half_arrive_after_it():
    moving = 100.0 * np.arange(1, 22)
    both = pd.concat(by_age(dict(zip(invented.FIVES, moving, strict=True)), sex) for sex in "fm")
    result = project(migration=both)
    leslie = cf.leslie(cf.life_tables(invented.mortality()), invented.fertility())
    matrix = dense.matrix(leslie.fertility, leslie.survival)
    assert people(result, 2025) == approx(matrix @ (people(result, 2020) + moving / 2) + moving / 2)
    assert arrivals(both) == approx(moving)


def test_a_total_goes_half_to_each_sex_by_rogers_and_castros_shape():
    def shape(x):
        return 0.02 * np.exp(-0.1 * x) + 0.06 * np.exp(-0.1 * (x - 20) - np.exp(-0.4 * (x - 20)))

    weights = np.array(
        [quad(shape, age, age + 5 if age < 100 else 130)[0] for age in invented.FIVES]
    )
    for sex in ("female", "male"):
        assert arrivals(total(2000), sex) == approx(1000 * weights / weights.sum(), abs=0.5)


def test_the_config_can_replace_the_shape():
    found = arrivals(total(2000), migration_schedule={0: 1, 10: 0, 20: 3, 35: 0})
    assert found == approx([125, 125, 0, 0, 250, 250, 250] + [0] * 14, abs=1e-8)


def test_groups_are_summed_or_split_into_the_classes_and_absent_ages_are_zero():
    groups = {"3": 10, "4": 20, "5-9": 5, "10-29": 400}
    found = arrivals(pd.concat([by_age(groups), by_age({"104+": 7}, "male")]))
    assert (found[:2], found[2:6].sum(), found[6:]) == (
        approx([30, 5]),
        approx(400),
        approx(0, abs=1e-9),
    )
    assert found[4] > found[2]


def test_a_sex_with_no_rows_gets_the_rest_of_the_total_or_else_nobody():
    assert arrivals(
        pd.concat([by_age({"0+": 300}), by_age({"0+": 1000}, "total")]), "male"
    ).sum() == approx(700)
    with pytest.warns(cf.DataWarning, match="one sex alone"):
        assert not arrivals(by_age({"0+": 300}), "male").any()


@pytest.mark.parametrize(
    ("migration", "steps"),
    [
        (total([500, 800], ["2020-2025", "2025-2030"]), [500, 800, 800, 800]),
        (total(range(10), range(2020, 2030)), [10, 35, 45, 45]),
        (total([100, 300], [2020, 2030]), [500, 1000, 1500, 1500]),
        (total(1000, "2020-2030"), [500] * 4),
    ],
)
def test_periods_years_and_occasional_years_all_give_persons_per_step(migration, steps):
    result = project(migration=migration)
    assert of(result.totals).net_migration.iloc[1:5].tolist() == approx(steps)
    assert not result.totals.query("scenario != 'baseline'").net_migration.any()


def test_emigration_stops_at_an_empty_cell_and_is_recorded():
    leaving = pd.concat([by_age({"20-24": -500_000}), by_age({"20-24": 0}, "male")])
    with pytest.warns(cf.DataWarning, match="Under `baseline`, .* more were to leave"):
        result = project(migration=leaving, migration_timing="end")
    there, step = people(result, 2025, scenario="zero_migration")[4], of(result.totals).loc[2025]
    assert people(result, 2025)[4] == 0
    assert (step.net_migration, step.emigration_capped) == approx((-there, 500_000 - there))


@CAPPED
@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from(["even", "end"]), st.sampled_from([1e3, 1e5, 1e7]))
def test_every_step_balances_however_wild_the_migration(seed, timing, size):
    moving = invented.population("AB", [2020, 2040]).drop(columns="population")
    moving["net_migration"] = np.random.default_rng(seed).normal(0, size, len(moving))
    assert_balanced(*project(places="AB", migration=moving, migration_timing=timing))


def test_women_alone_get_their_half():
    with pytest.warns(cf.DataWarning, match="women alone"):
        assert arrivals(
            total(2000), mortality=invented.mortality(sexes=["female"])
        ).sum() == approx(1000)


def test_a_location_that_the_migration_lacks_is_told():
    with pytest.warns(cf.DataWarning, match="B: There is no valid migration"):
        assert not of(
            project(places="AB", migration=total(100)).totals, location="B"
        ).net_migration.any()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("location,year,net_migration\nSWE,2020,-1500", "table"),
        ("Country;Year;Age;Sex;Net migration (thousands)\nSWE;2020;Total;Both;−1,5", "table"),
        ('Net migrants\n\ncountry,2020,2021\nSWE,"-1,500",', "table"),
        (
            "LocID,ISO3_code,Location,Variant,Time,SRB,NetMigrations\n752,SWE,Sweden,Medium,2020,105,-1.5",
            "WPP2024.csv",
        ),
        ("country_code\tcountry\t2020\n752\tSweden\t-1.5", "migration1.txt"),
    ],
)
def test_totals_as_people_and_the_un_write_them(save, text, name):
    rows = cf.read("migration", save(text, name))
    assert rows[["location", "year", "sex", "age", "net_migration"]].to_numpy().tolist() == [
        ["SWE", 2020, "total", 0, -1500]
    ]
    assert rows.age_width.isna().all()


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("0-4,-inf", "finite number"),
        ("0-4,1\nB,2020,f,10-14,1", "no row for age 5-9"),
        ("0-4,1\nB,2020,f,5-9,", "is missing"),
    ],
)
def test_a_faulty_year_of_migration_is_set_aside(read, rows, says):
    with pytest.warns(cf.DataWarning, match=says):
        valid = read(
            f"location,year,sex,age,net_migration\nA,2020,f,0-4,-3\nB,2020,f,{rows}", "migration"
        )
    assert set(valid.location) == {"A"}
