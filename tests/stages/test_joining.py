"""Several files in one run: counts over their exposure, precedence, coverage and odd figures."""

import invented
import numpy as np
import pandas as pd
import pytest
from ingested import together
from pytest import approx

import cohortflow as cf


@pytest.fixture
def joined(save):
    """Return a function that saves inputs as files, and gives their valid tables and `quality`.

    Each input is a frame, a pair of a frame and its mapping, or a list of those.
    """

    def source(name, given):
        table, mapping = given if isinstance(given, tuple) else (given, {})
        return {"path": save(table.to_csv(index=False), f"{name}.csv"), **mapping}

    def joined(**inputs):
        sources = {}
        for kind, given in inputs.items():
            files = given if isinstance(given, list) else [given]
            sources[kind] = [source(f"{kind}{number}", file) for number, file in enumerate(files)]
        return together(**sources)

    return joined


def counts(measure, ages, **by_year):
    """Return a tidy table of women. A keyword is a year or a period, as `y2020` or `y2019_2020`."""
    rows = [
        ("A", year.removeprefix("y").replace("_", "-"), "female", age, value)
        for year, values in by_year.items()
        for age, value in zip(ages, values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["location", "year", "sex", "age", measure])


AGES = ["0-4", "5+"]
DEATHS = counts("deaths", AGES, y2020=[6, 60])
POPULATION = counts("population", AGES, y2019=[280, 2800], y2020=[300, 3000], y2021=[340, 3200])


@pytest.mark.parametrize(
    ("counted_on", "exposure"),
    [
        ("1 January", [320, 3100]),
        (None, [320, 3100]),
        ("1 July", [300, 3000]),
        ("31 December", [290, 2900]),
    ],
)
def test_a_population_gives_the_exposure_by_its_date(joined, counted_on, exposure):
    valid, quality = joined(mortality=DEATHS, population=(POPULATION, {"counted_on": counted_on}))
    assert valid["mortality"].mx.tolist() == approx(np.array([6, 60]) / exposure)
    assert quality.query("check == 'exposure'").severity.tolist() == ["info"]


def test_a_lone_population_serves_only_if_it_could_be_of_mid_year(joined):
    valid, quality = joined(mortality=DEATHS, population=POPULATION[2:4])
    assert valid["mortality"].mx.tolist() == approx([0.02, 0.02])
    assert "`counted_on`" in quality.query("severity == 'warning'").message.item()
    valid, quality = joined(
        mortality=DEATHS, population=(POPULATION[2:4], {"counted_on": "1 January"})
    )
    assert valid["mortality"].empty
    assert quality.query("check == 'unmatched'")[["year", "line"]].to_numpy().tolist() == [
        [2020, 2]
    ]


def test_an_exposure_is_preferred_to_a_population_and_summed_over_a_period(joined):
    exposure = counts("exposure", AGES, y2019=[100, 1000], y2020=[200, 2000])
    deaths = counts("deaths", AGES, y2019_2020=[6, 60])
    valid, _ = joined(mortality=deaths, exposure=exposure, population=POPULATION)
    assert valid["mortality"][["period", "mx"]].to_numpy().tolist() == [[2, 0.02], [2, 0.02]]


def test_counts_and_exposure_meet_on_the_age_groups_that_they_share(joined):
    deaths = counts("deaths", ["0", "1-4", "5-9", "10+"], y2020=[4, 2, 1, 59])
    exposure = counts("exposure", ["0-2", "3-4", "5+"], y2020=[100, 200, 3000])
    valid, quality = joined(mortality=deaths, exposure=exposure)
    assert valid["mortality"][["age", "mx"]].to_numpy().tolist() == [[0, 0.02], [5, 0.02]]
    assert "regrouped" in set(quality.check)


def test_births_are_divided_by_the_women_of_their_own_ages(joined):
    births = counts("births", [20, 25], y2020=[50, 30]).drop(columns="sex")
    women = counts("exposure", ["0-19", "20-24", "25-29", "30+"], y2020=[9, 500, 600, 9])
    for exposure in (
        pd.concat([women, women.assign(sex="male", exposure=1)]),
        women[1:3].assign(age=[20, 25]),
    ):
        valid, _ = joined(fertility=births, exposure=exposure)
        assert valid["fertility"][["age_width", "asfr"]].to_numpy().tolist() == [
            [5, 0.1],
            [5, 0.05],
        ]


def test_deaths_at_ages_with_no_exposure_set_their_year_aside(joined):
    valid, quality = joined(mortality=DEATHS, exposure=counts("exposure", ["0-4"], y2020=[300]))
    assert valid["mortality"].empty
    assert "does not cover" in quality.query("action == 'set_aside'").message.item()


def test_counts_alone_are_refused(joined):
    with pytest.raises(cf.InputError, match=r"mortality0\.csv: these are deaths"):
        joined(mortality=DEATHS)


def test_the_library_takes_counts_with_their_people(save):
    deaths, people = save(DEATHS.to_csv(), "d"), save(POPULATION.to_csv(), "p")
    assert cf.read("mortality", deaths, population=people).mx.tolist() == approx(
        [6 / 320, 60 / 3100]
    )


def test_two_files_that_agree_count_once_and_those_that_differ_name_both_lines(joined):
    both, other = invented.mortality("AB"), invented.mortality("AB")
    other.loc[50, "mx"] *= 2
    valid, quality = joined(mortality=[both, other])
    assert valid["mortality"].mx.tolist() == both.mx[:44].tolist()
    (error,) = quality.query("severity == 'error'").itertuples()
    assert (error.location, error.file, error.line) == ("B", "mortality1.csv", 52)
    assert "mortality0.csv, line 52" in error.message


def test_the_higher_precedence_wins_whole_tables_whatever_is_wrong_with_the_lower(joined):
    lower = invented.mortality("AB").astype({"mx": object})
    lower.loc[3, "mx"] = "broken"
    higher = invented.mortality("A", sexes=["female"], ages=invented.SINGLE, level=2)
    valid, quality = joined(mortality=[(higher, {"precedence": 1}), lower])
    assert valid["mortality"].mx.tolist() == [*higher.mx, *lower.mx[22:]]
    assert quality[["check", "location", "sex"]].to_numpy().tolist() == [
        ["precedence", "A", "female"]
    ]


def test_what_one_input_has_and_another_lacks_is_listed(joined):
    _, quality = joined(
        mortality=invented.mortality("AB", [2020, 2021, 2022]),
        population=invented.population("AC", [2020, 2030], sexes=["female"]),
    )
    assert sorted(
        quality.query("check == 'coverage'")[["location", "message"]].to_numpy().tolist()
    ) == [
        ["A", "The mortality has 2021-2022 and the sex male, which the population lacks."],
        ["A", "The population has 2030, which the mortality lacks."],
        ["B", "The mortality has this location, which the population lacks."],
        ["C", "The population has this location, which the mortality lacks."],
    ]


def test_rates_get_the_exposure_that_adds_up_to_their_age_groups(joined):
    rates = counts("mx", AGES, y2020=[0.01, 0.02], y2021=[0.01, 0.02])
    exposure = pd.concat(
        [
            counts("exposure", ["0", "1-4", "5-9", "10+"], y2020=[1, 2, 3, 4]),
            counts("exposure", ["0-9", "10+"], y2021=[1, 2]),
        ]
    )
    valid, quality = joined(mortality=rates, exposure=exposure)
    assert valid["mortality"].exposure.tolist() == approx([3, 7, np.nan, np.nan], nan_ok=True)
    assert quality.query("check == 'unmatched'").year.tolist() == [2021]


HEAPED = invented.population(ages=invented.SINGLE, sexes=["female"]).assign(
    population=lambda rows: np.where(rows.age % 5, 100, 200)
)


@pytest.mark.parametrize(
    ("kind", "table", "message"),
    [
        ("fertility", invented.fertility(level=6), "Total fertility is 1[0-9.]+, outside"),
        (
            "fertility",
            pd.concat([invented.fertility(), invented.fertility(years=[2021], level=2)]),
            "jumps from 2.2 to 4.4",
        ),
        (
            "sex_ratio",
            pd.DataFrame({"location": ["A"], "year": 2020, "srb": 1.4}),
            "is 1.4, outside",
        ),
        # 8 ages of 200 among 32 of 100: 500 × 1600 / 4800.
        ("population", HEAPED, "Whipple's index is 167"),
    ],
)
def test_an_odd_figure_is_kept_with_a_warning(read, kind, table, message):
    with pytest.warns(cf.DataWarning, match=message):
        assert len(read(table.to_csv(), kind)) == len(table)


def test_a_famine_keeps_its_life_table():
    years = pd.concat([invented.mortality(), invented.mortality(years=[2021], level=40)])
    with pytest.warns(cf.DataWarning) as caught:
        assert len(cf.life_tables(years, both_sexes=False)) == len(years)
    assert set(caught[0].message.quality.query("severity == 'warning'").check) == {
        "implausible",
        "jump",
    }
