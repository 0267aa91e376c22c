"""A user's scenarios: scales, shifts, targets and other inputs, and where each applies."""

import invented
import numpy as np
import pandas as pd
import pytest
from balance import assert_balanced
from projected import of, project
from pytest import approx

import cohortflow as cf

MIGRATION = pd.DataFrame({"location": ["A", "B"], "year": 2020, "net_migration": 1000})
TFR = 5 * invented.fertility().asfr.sum()


def under(scenario, **settings):
    return project(places="AB", migration=MIGRATION, scenarios={"x": scenario}, **settings)


def assert_same_people(result, other, location="A"):
    ours, theirs = of(result.population, "x", location), of(other.population, location=location)
    assert ours.population.to_numpy() == approx(theirs.population.to_numpy(), rel=1e-9)


def test_scaled_rates_give_what_such_inputs_would():
    scenario = {
        "mortality": {"scale": 0.5},
        "fertility": {"scale": 1.25},
        "migration": {"scale": 3},
    }
    deaths, births = invented.mortality(), invented.fertility()
    direct = project(
        deaths.assign(mx=deaths.mx / 2),
        births.assign(asfr=births.asfr * 1.25),
        migration=MIGRATION[:1].assign(net_migration=3000),
    )
    assert_same_people(under(scenario), direct)


def test_other_files_give_what_they_would_as_inputs_on_any_age_groups():
    deaths = invented.mortality("AB", [2020, 2060], ages=invented.SINGLE, level=2)
    births = invented.fertility("AB", [2020, 2050], ages=tuple(range(15, 45)), level=1.4)
    moving = MIGRATION.assign(net_migration=-300)
    inputs = {"mortality": deaths, "fertility": births, "migration": moving}
    result = under({kind: {"input": table} for kind, table in inputs.items()})
    abridged = cf.life_tables(deaths, ages="abridged", both_sexes=False)
    fives = births.groupby(["location", "year", births.age // 5 * 5]).asfr.mean().reset_index()
    assert_same_people(result, project(abridged, fives, places="AB", migration=moving))


def test_a_file_changes_only_the_locations_and_years_that_it_has():
    result = under({"fertility": {"input": invented.fertility("A", [2040], level=2)}})
    assert of(result.rates, "x").tfr.tolist() == approx([TFR] * 4 + [2 * TFR] * 12)
    assert_same_people(result, result, "B")


@pytest.mark.parametrize("ages", [invented.ABRIDGED, invented.SINGLE], ids=["abridged", "single"])
@pytest.mark.parametrize("target", [35, 88, 110])
@pytest.mark.parametrize("more", [{"sex": "female"}, {"sex": "male"}, {}], ids=str)
@invented.IMPLAUSIBLE
def test_the_life_table_of_the_target_year_has_the_target(ages, target, more):
    deaths = pd.concat(
        [
            invented.mortality("AB", ages=ages),
            invented.mortality("AB", [2080], ages=ages, level=0.7),
        ]
    )
    result = under({"mortality": {"target": target, "by": 2050, **more}}, mortality=deaths)
    rates = of(result.schedules, "x").reset_index()[["location", "year", "sex", "age", "mx", "ax"]]
    e0 = (
        cf.life_tables(rates, both_sexes=False)
        .query("age == 0")
        .pivot(index="year", columns="sex", values="ex")
    )
    level = e0[more["sex"]] if more else 0.4886 * e0.female + 0.5114 * e0.male
    assert level.loc[2050:].tolist() == approx([target] * 10, abs=0.001)
    assert level.loc[:2050].tolist() == approx(np.linspace(level[2020], target, 7), abs=0.001)
    assert of(result.rates, "x").e0_female.tolist() == approx(e0.female.tolist())
    for other in {"female", "male"} - {more.get("sex")} if more else []:
        assert e0[other].tolist() == approx(of(result.rates)[f"e0_{other}"].tolist())


@pytest.mark.parametrize(
    ("change", "levels"),
    [
        ({"target": 1, "by": 2032}, [TFR, (TFR + 1) / 2, 1, 1, 1, 1]),
        ({"target": 1}, [1] * 6),
        (
            {"target": 1, "from_year": 2030, "by": 2040, "to_year": 2044},
            [TFR, TFR, TFR, (TFR + 1) / 2, 1, TFR],
        ),
        ({"target": 1, "by": 2050}, np.linspace(TFR, 1, 6)),
        ({"target": 1, "by": 2070}, np.linspace(TFR, 1, 11)[:6]),
        ({"shift": 0.5, "by": 2030}, [TFR, TFR + 0.25, *[TFR + 0.5] * 4]),
        ({"scale": 0, "from_year": 2026, "to_year": 2026}, [TFR, 0.8 * TFR, *[TFR] * 4]),
        ([{"target": 1}, {"scale": 2, "from_year": 2035}], [1, 1, 1, 2, 2, 2]),
    ],
    ids=str,
)
def test_total_fertility_follows_the_changes_years(change, levels):
    assert of(under({"fertility": change}, end_year=2050).rates, "x").tfr.tolist() == approx(levels)


def test_a_change_keeps_to_its_ages_and_a_part_of_a_group_takes_its_share():
    result = under(
        {
            "fertility": {"shift": 0.3, "from_age": 30},
            "mortality": {"scale": 2, "from_age": 63, "to_age": 69, "sex": "male"},
        }
    )
    women, men = (
        of(result.schedules, "x").loc[2050].query("sex == @sex").set_index("age")
        for sex in ("female", "male")
    )
    rise = women.asfr / invented.fertility().set_index("age").asfr
    assert rise.loc[15:45].tolist() == approx([1] * 3 + [rise[30]] * 4)
    assert 5 * women.asfr.sum() == approx(TFR + 0.3)
    factors = men.mx / invented.mortality(sexes=["male"]).set_index("age").mx
    assert factors.tolist() == approx([{60: 1.4, 65: 2}.get(age, 1) for age in men.index])
    assert women.mx.tolist() == approx(invented.mortality(sexes=["female"]).mx.tolist())


@pytest.mark.parametrize(
    ("change", "yearly"),
    [
        ({"shift": -400}, 600),
        ({"target": -200}, -200),
        ({"target": 0, "sex": "male"}, 500),
        ({"shift": 50, "from_age": 60}, 1050),
    ],
)
def test_migration_is_moved_in_persons_a_year(change, yearly):
    result = under({"migration": change})
    assert of(result.totals, "x").net_migration.dropna().tolist() == approx([5 * yearly] * 16)
    assert_balanced(*result)


def test_a_change_can_name_a_region_and_start_from_another_scenario():
    regions = pd.DataFrame({"location": ["A", "B"], "region": ["North", "South"]})
    result = under(
        {"based_on": "constant", "fertility": {"target": 1, "locations": "South"}},
        locations=regions,
    )
    assert (of(result.rates, "x").tfr[2020], of(result.rates, "x", "B").tfr[2020]) == approx(
        (TFR, 1)
    )
    assert of(result.totals, "x").population.equals(of(result.totals, "constant").population)


@pytest.mark.parametrize(
    ("scenario", "says"),
    [
        ({"mortality": {"target": 120, "to_age": 20}}, "no death rates at the chosen ages"),
        ({"fertility": {"shift": -5}}, "no birth rates at the chosen ages"),
        ({"fertility": {"target": 3, "from_age": 60}}, "no birth rates at the chosen ages"),
        ({"mortality": {"input": invented.mortality(ages=invented.ABRIDGED[:-3])}}, "do not fit"),
    ],
)
def test_a_change_that_cannot_be_made_costs_that_location_that_scenario_alone(scenario, says):
    scenario = {kind: change | {"locations": "A"} for kind, change in scenario.items()}
    with pytest.warns(cf.DataWarning, match=f"A: There is no projection under `x`.*{says}"):
        result = under(scenario)
    for table in (result.totals, result.rates, result.summary, result.cohorts, result.schedules):
        assert set(table.query("scenario == 'x'").location) == {"B"}
    assert len(of(result.totals)) == 17


def test_a_change_outside_the_projection_is_pointed_out():
    with pytest.warns(cf.DataWarning, match="none of the projection's years"):
        under({"fertility": {"scale": 2, "from_year": 2200}})


def test_an_unknown_location_is_refused_with_the_code_that_was_meant():
    names = pd.DataFrame({"location": ["A"], "name": "Republic of Korea"})
    with pytest.raises(cf.InputError, match=r"names Korea, .* Did you mean A"):
        under({"fertility": {"scale": 2, "locations": "Korea"}}, locations=names)
