"""The library gives the workflow's tables, also away from the default settings."""

import invented
import pandas as pd
import pytest
from command import tables
from in_process import run_in_process
from pytest import approx

import cohortflow as cf

pytestmark = pytest.mark.filterwarnings("ignore::cohortflow.DataWarning")

PLACES = ["A", "B"]
YEARS = [2020, 2021, 2022, 2023]
CONFIGS = {
    "an earlier open age and a pulse of births": {
        "life_table": {"open_age": 85, "method": "constant_hazard"},
        "leslie": {"birth_timing": "pulse"},
        "projection": {"end_year": 2045, "migration_timing": "end"},
    },
    "single ages": {
        "life_table": {"ages": "single", "infant_rule": "coale_demeny", "both_sexes": False},
        "leslie": {"step": 1},
        "projection": {"end_year": 2026, "trace": [{"location": "A", "age": 20}]},
    },
    "pooled years and a long step": {
        "life_table": {"pool_years": 2, "old_age": "kannisto"},
        "leslie": {"step": 10},
        "projection": {"base_year": 2020, "migration_schedule": {"0": 1, "30": 2}},
        "scenarios": {"safer": {"mortality": {"shift": 2, "by": 2050, "locations": "B"}}},
        "groups": {"everywhere": "Both"},
    },
}


def published(folder, inputs, settings):
    for kind, rows in inputs.items():
        rows.to_parquet(folder / f"{kind}.parquet")
    run_in_process(folder, settings | {"inputs": {kind: f"{kind}.parquet" for kind in inputs}})
    return tables(folder / "out")


def assert_equal(ours, theirs):
    for name, table in ours.items():
        assert len(table), name
        pd.testing.assert_frame_equal(table, theirs[name], check_exact=True, obj=name)


@pytest.mark.parametrize("name", CONFIGS)
def test_the_library_equals_the_workflow(tmp_path, name):
    settings = CONFIGS[name]
    deaths = invented.mortality(PLACES, YEARS).assign(exposure=1e5)
    inputs = {
        "mortality": deaths.assign(mx=deaths.mx * 0.98 ** (deaths.year - 2020)),
        "fertility": invented.fertility(PLACES, YEARS),
        "population": invented.population(PLACES),
        "sex_ratio": pd.DataFrame({"location": PLACES, "year": 2020, "srb": [1.04, 1.1]}),
        "migration": pd.DataFrame({"location": PLACES, "year": 2020, "net_migration": [900, -400]}),
    }
    mortality, fertility, population, sex_ratio, migration = inputs.values()
    life_tables = cf.life_tables(mortality, population, sex_ratio, **settings["life_table"])
    leslie = cf.leslie(life_tables, fertility, sex_ratio, **settings["leslie"])
    rates = {"life_tables": life_tables, "fertility": fertility, "sex_ratio": sex_ratio}
    projection = cf.project(
        mortality,
        fertility,
        population,
        sex_ratio,
        migration=migration,
        scenarios=settings.get("scenarios"),
        groups=settings.get("groups"),
        **settings["life_table"] | settings["leslie"] | settings["projection"],
    )
    ours = {
        "life_tables": life_tables,
        "life_table_summary": cf.life_table_summary(life_tables),
        "leslie": leslie,
        "rate_sensitivities": cf.rate_sensitivities(**rates, **settings["leslie"]),
        "stable": cf.stable(leslie, population, life_tables),
        "stable_ages": cf.stable_ages(leslie, life_tables),
        "primitivity": cf.primitivity(leslie),
        "weak_ergodicity": cf.weak_ergodicity(leslie, **rates),
        "markov": cf.markov(leslie, population, **rates).summary,
        "projections": projection.population,
        "projection_totals": projection.totals,
        "projection_summary": projection.summary,
        "projection_rates": projection.rates,
        "cohorts": projection.cohorts,
    }
    assert_equal(ours, published(tmp_path, inputs, settings))


def test_a_life_table_whose_last_class_breeds_is_projected_by_its_matrix(tmp_path):
    ages = [0, 1, 2, 3]
    inputs = {
        "mortality": invented.one_table(ages, mx=[0.5, 0.4, 0.6, 2]),
        "fertility": invented.one_table(ages, asfr=[0, 0.5, 0.9, 0.8]).drop(columns="sex"),
        "population": invented.one_table(ages, population=[100.0, 60, 40, 10]),
    }
    projected = cf.project(*inputs.values(), end_year=2025).population
    results = published(tmp_path, inputs, {"projection": {"end_year": 2025}})
    assert_equal({"projections": projected}, results)
    matrix = cf.open_run(tmp_path / "out").leslie("A", 2020).to_numpy()
    assert matrix[0, -1] > 0
    next_year = projected.query("scenario == 'baseline' and year == 2021").population
    assert next_year.tolist() == approx(matrix @ [100, 60, 40, 10])


def test_project_says_when_a_year_has_no_matrix_for_a_location_that_is_projected_by_them():
    ages = [0, 1, 2, 3]
    mortality = pd.concat(
        invented.one_table(ages, year=year, mx=[0.5, 0.4, 0.6, last])
        for year, last in ((2020, 2), (2021, 0.5))
    )
    fertility = mortality.drop(columns=["sex", "mx"]).assign(asfr=[0, 0.5, 0.9, 0.8] * 2)
    with pytest.warns(cf.DataWarning) as caught:
        cf.project(mortality, fertility, invented.one_table(ages, population=100.0), end_year=2025)
    assert caught[0].message.quality.query("check == 'fertile_open_class'").year.tolist() == [2021]


def test_a_group_with_no_projected_member_gets_a_warning():
    inputs = invented.mortality(), invented.fertility(), invented.population()
    with pytest.warns(cf.DataWarning, match="lacks 1 of its 1 members"):
        members = cf.project(*inputs, groups={"own": {"X": ["Z"]}}, end_year=2030).members
    assert members.included.tolist() == [False] * 4
