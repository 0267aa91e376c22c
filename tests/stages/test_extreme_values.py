"""Absurdly large or small values in one location leave the results of the others as they are."""

import warnings

import invented
import numpy as np
import pandas as pd
import pytest
from command import run, tables

import cohortflow as cf
from cohortflow.demography.arrays import ratio

KEYS = ["location", "year", "sex", "age"]
GOOD = ["A", "B"]

LIFE_TABLE = cf.life_tables(invented.mortality(), both_sexes=False)
MATRIX = invented.leslie_table([0, 1.2, 0.5, 0], [0.9, 0.8, 0.7], step=5)
DEATHS = LIFE_TABLE[KEYS].assign(deaths=LIFE_TABLE.mx * 1e4, exposure=1e4)
BIRTHS = invented.fertility().drop(columns="asfr").assign(births=500.0, exposure=1e4)
MIGRATION = invented.population().drop(columns="population").assign(net_migration=-100.0)
SEX_RATIO = pd.DataFrame({"location": ["A"], "year": 2020, "srb": 1.05})
ORDINARY = {
    "mortality": invented.mortality(),
    "fertility": invented.fertility(),
    "population": invented.population(),
    "migration": MIGRATION,
}

# Every numeric column: the kind of input, one location's table that has it, and its name.
COLUMNS = {
    "mx": ("mortality", invented.mortality(), "mx"),
    "qx": ("mortality", LIFE_TABLE[[*KEYS, "qx"]], "qx"),
    "lx": ("mortality", LIFE_TABLE[[*KEYS, "lx"]], "lx"),
    "ax": ("mortality", LIFE_TABLE[[*KEYS, "qx", "ax"]], "ax"),
    "ex": ("mortality", LIFE_TABLE[[*KEYS, "qx", "ex"]], "ex"),
    "deaths": ("mortality", DEATHS, "deaths"),
    "exposure of deaths": ("mortality", DEATHS, "exposure"),
    "exposure of rates": ("mortality", invented.mortality().assign(exposure=1e4), "exposure"),
    "asfr": ("fertility", invented.fertility(), "asfr"),
    "births": ("fertility", BIRTHS, "births"),
    "population": ("population", invented.population(), "population"),
    "net_migration": ("migration", MIGRATION, "net_migration"),
    "srb": ("sex_ratio", SEX_RATIO, "srb"),
    "first row": ("leslie", MATRIX, "fertility"),
    "survival": ("leslie", MATRIX, "survival"),
}


def copies(table, locations):
    return pd.concat([table.assign(location=name) for name in locations], ignore_index=True)


def spoiled(table, column, values):
    """Return locations that have each of `values` in their last cell, and in all of their cells."""
    parts = []
    for value in values:
        last_cell = table[column].mask(table.index == table.index[-1], value)
        parts.append(table.assign(location=f"{value} in one", **{column: last_cell}))
        parts.append(table.assign(location=f"{value} in all", **{column: value}))
    return pd.concat(parts, ignore_index=True)


def among_good(table, bad):
    """Return `bad` among more good locations, since a mostly bad file is taken for another unit."""
    others = [f"good {number}" for number in range(bad.location.nunique())]
    return pd.concat([copies(table, [*GOOD, *others]), bad], ignore_index=True)


def ignoring_doubts(call, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.DataWarning)
        return call(*arguments, **options)


def of_good(table):
    return table[table.location.isin(GOOD)].reset_index(drop=True)


@pytest.mark.parametrize(("kind", "table", "column"), COLUMNS.values(), ids=COLUMNS)
def test_an_absurdly_large_value_sets_aside_its_location_year_alone(read, kind, table, column):
    values = [1e308, 1e200, 1e30]
    if column == "net_migration":
        values.append(-1e308)
    bad = spoiled(table, column, values)
    with pytest.warns(cf.DataWarning) as caught:
        valid = read(among_good(table, bad).to_csv(index=False), kind)
    reasons = caught[0].message.quality.query("action == 'set_aside'")
    assert set(reasons.location) == set(bad.location)
    assert set(reasons.check) == {"impossible_value"}
    assert set(valid.location).isdisjoint(bad.location)
    alone = read(copies(table, GOOD).to_csv(index=False), kind)
    pd.testing.assert_frame_equal(of_good(valid), alone, check_exact=True)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("population", 1e308, "is 1e+308. It should be a finite number from 0 to 1e+20 persons."),
        ("net_migration", -1e308, "is -1e+308. It should be a finite number from -1e+20 to 1e+20"),
        ("ax", 1e30, "`ax` is 1e+30. It should be a finite number of at most 1e+15 years."),
        ("ex", 1e-7, "The open group's `ax` or `ex` is 1e-07. It should be at least 1e-06 years."),
    ],
)
def test_the_reason_names_the_value_and_the_bound(read, name, value, message):
    kind, table, column = COLUMNS[name]
    with pytest.raises(cf.InputError) as caught:
        read(spoiled(table, column, [value]).to_csv(index=False), kind)
    assert message in str(caught.value)


@pytest.mark.parametrize("value", [1e308, 1e19])
@pytest.mark.parametrize(
    ("header", "mapping"), [("population", {"scale": 1000}), ("population (thousands)", {})]
)
def test_the_bound_applies_after_the_unit(read, header, mapping, value):
    people = invented.population("AB")
    people.loc[3, "population"] = value
    content = people.rename(columns={"population": header}).to_csv(index=False)
    with pytest.warns(cf.DataWarning, match="from 0 to 1e[+]20 persons"):
        assert set(read(content, "population", **mapping).location) == {"B"}


@pytest.mark.parametrize("measure", ["rate", "probability"])
def test_absurd_moves_cost_only_their_system(read, measure):
    content = f"""system,origin,destination,age,{measure}
        huge,A,B,0+,1e308
        tiny,C,D,0+,5e-324
        usual,E,F,0+,0.01"""
    with pytest.warns(cf.DataWarning, match="system `huge` have a fault"):
        moves = read(content.replace(" ", ""), "moves")
    assert moves.set_index("system")[measure].to_dict() == {"tiny": 0, "usual": 0.01}


def test_the_numbers_of_krill_and_the_eggs_of_a_sunfish_are_valid(read):
    krill = invented.population().assign(population=8e14)
    assert set(read(krill.to_csv(index=False), "population").population) == {8e14}
    sunfish = invented.leslie_table([0, 3e8], [1e-8])
    assert read(sunfish.to_csv(index=False), "leslie").fertility.tolist() == [0, 3e8]


def test_a_negligible_value_is_taken_as_zero_with_a_note(read):
    rates = invented.fertility("AB")
    rates.loc[[6, 7], "asfr"] = [1e-308, -1]
    with pytest.warns(cf.DataWarning) as caught:
        valid = read(rates.to_csv(index=False), "fertility")
    assert valid.asfr.tolist() == [*rates.asfr[:6], 0]
    (note,) = caught[0].message.quality.query("check == 'negligible_value'").itertuples()
    assert (note.location, note.line, note.severity, note.action) == ("A", 8, "info", "replaced")
    assert note.message == "`asfr` is 1e-308. Anything below 1e-100 is taken as zero."


@pytest.mark.parametrize(("kind", "table", "column"), COLUMNS.values(), ids=COLUMNS)
def test_the_smallest_and_largest_valid_values_change_no_other_location(read, kind, table, column):
    rows = among_good(table, spoiled(table, column, [5e-324, 1e-308, 1e-100, 1e15]))

    def analysed(rows):
        locations = rows.location.unique()
        inputs = {name: copies(ordinary, locations) for name, ordinary in ORDINARY.items()}
        if kind == "leslie":
            return cf.stable(read(rows.to_csv(index=False), kind), inputs["population"])
        return cf.project(**(inputs | {kind: rows}), end_year=2100).totals

    together = of_good(ignoring_doubts(analysed, rows))
    alone = ignoring_doubts(analysed, of_good(rows))
    pd.testing.assert_frame_equal(together, alone, check_exact=True)


@invented.IMPLAUSIBLE
def test_a_standard_error_too_large_for_a_float_is_null():
    rates = invented.one_table([0, 50], mx=[0.01, 1e-90], exposure=[1e4, 1e-90])
    assert cf.life_tables(rates).ex_se.isna().all()


@invented.IMPLAUSIBLE
def test_both_sexes_have_a_table_where_next_to_nobody_survives():
    ages = invented.SINGLE
    rates = invented.mortality(ages=ages).assign(mx=9.0)
    life_tables = cf.life_tables(rates, invented.population(ages=ages))
    assert np.allclose(life_tables.query("sex == 'total'").mx, [9] * len(ages))


def test_one_population_that_overflows_leaves_the_others_emigration_capped():
    inputs = {kind: copies(table, [*GOOD, "C"]) for kind, table in ORDINARY.items()}
    inputs["migration"]["net_migration"] = -3000.0
    inputs["fertility"].loc[inputs["fertility"].location == "C", "asfr"] = 1e15
    together = ignoring_doubts(cf.project, **inputs, end_year=2900).totals
    alone = {kind: of_good(table) for kind, table in inputs.items()}
    expected = ignoring_doubts(cf.project, **alone, end_year=2900).totals
    pd.testing.assert_frame_equal(of_good(together), expected, check_exact=True)


def test_a_quotient_too_large_for_a_float_is_undefined():
    quotients = ratio(np.array([1e300, 6, 1]), np.array([1e-300, 3, 0]), undefined=0.0)
    np.testing.assert_array_equal(quotients, [np.nan, 2, 0])


def test_a_growth_factor_that_rounds_to_the_last_survival_has_no_generation_time():
    state = cf.stable_state([[0, 1e-90]], [[0.5, 0.5]])
    assert state.growth_factor.tolist() == [0.5]
    assert np.isnan(state.stable_generation_time).all()


@pytest.mark.slow
def test_a_run_publishes_the_other_locations_exactly_as_without_the_absurd_ones(tmp_path):
    locations = [*GOOD, "C", "huge", "huge people", "tiny", "tiny people"]
    for folder, included in (("alone", GOOD), ("together", locations)):
        (tmp_path / folder).mkdir()
        for kind, table in ORDINARY.items():
            rows = pd.concat(copies(table, included).assign(year=year) for year in (2015, 2020))
            for name, value in (("huge", 1e308), ("tiny", 5e-324)):
                rows.loc[rows.location == name, table.columns[-1]] = value
                if kind in ("population", "migration"):
                    rows.loc[rows.location == f"{name} people", table.columns[-1]] = value
            rows.to_csv(tmp_path / folder / f"{kind}.csv", index=False)
        inputs = ", ".join(f"{kind}: {kind}.csv" for kind in ORDINARY)
        (tmp_path / folder / "config.yaml").write_text(
            f"inputs: {{{inputs}}}\n"
            f"groups: {{own: {{everyone: {included}}}}}\n"
            "projection: {end_year: 2100}\n"
            "markov: {paths: 20}\n"
        )
        run("config.yaml", "--out", "out", cwd=tmp_path / folder)

    alone, together = tables(tmp_path / "alone/out"), tables(tmp_path / "together/out")
    for name, table in alone.items():
        if "location" in table:
            pd.testing.assert_frame_equal(
                of_good(together[name]), of_good(table), check_exact=True, obj=name
            )
    reasons = together["quality"].query("check == 'impossible_value'")
    assert set(reasons.location) == {"huge", "huge people"}
    assert (tmp_path / "together/out/latest/report.html").exists()
