"""What is worked out from a projection: its indicators, causes, backtest and cohorts."""

from xml.etree import ElementTree

import invented
import numpy as np
import pandas as pd
import pytest
from projected import of, people, project
from pytest import approx

import cohortflow as cf

CAUSES = ["from_migration", "from_fertility", "from_mortality", "from_momentum"]
DEATHS = pd.concat([invented.mortality(level=3), invented.mortality(years=[2060])])
BIRTHS = pd.concat([invented.fertility(level=1.6), invented.fertility(years=[2060], level=0.6)])


@pytest.fixture(scope="module")
def changing():
    moving = pd.DataFrame({"location": ["A"], "year": 2020, "net_migration": 2000})
    traced = [
        {"location": "A", "born": 2032},
        *({"location": "A", "age": age} for age in invented.FIVES),
    ]
    return project(DEATHS, BIRTHS, migration=moving, trace=traced)


def test_the_indicators_are_those_of_the_cells(changing):
    row, before = of(changing.totals).loc[2050], of(changing.totals).population[2045]
    women, men = (people(changing, 2050, sex) for sex in ("female", "male"))
    cells, size = women + men, row.population
    assert np.interp(size / 2, np.cumsum(cells), np.arange(5, 110, 5)) == approx(row.median_age)
    young, working, old = cells[:3].sum(), cells[3:13].sum(), cells[13:].sum()
    expected = {
        "share_under_15": young / size,
        "share_65_plus": old / size,
        "young_dependency": young / working,
        "old_dependency": old / working,
        "total_dependency": size / working - 1,
        "men_per_woman": men.sum() / women.sum(),
        "birth_rate": row.births / (2.5 * (before + size)),
        "death_rate": row.deaths / (2.5 * (before + size)),
        "migration_rate": 10_000 / (2.5 * (before + size)),
        "growth_rate": np.log(size / before) / 5,
    }
    assert row[list(expected)].to_dict() == approx(expected)


def test_each_cause_is_the_difference_that_switching_it_off_makes(changing):
    summary, sizes = of(changing.summary).iloc[0], of(changing.totals).population
    assert (summary.peak_year, summary.peak_population) == (sizes.idxmax(), sizes.max())
    ends = changing.summary.set_index("scenario").end_population
    # Fertility at replacement under each step's own mortality, made by hand.
    tables = cf.life_tables(
        project(DEATHS, BIRTHS, scenarios={"x": {}}).schedules[
            ["location", "year", "sex", "age", "mx", "ax"]
        ]
    )
    pattern = pd.concat(
        invented.fertility(years=[year], level=1.6) for year in tables.year.unique()
    )
    nrr = cf.stable(cf.leslie(tables, pattern)).set_index("year").nrr
    replacing = project(
        DEATHS, pattern.assign(asfr=pattern.asfr / pattern.year.map(nrr)), base_year=2020
    )
    replaced = of(replacing.summary).end_population.item()
    steps = [
        ends["baseline"],
        ends["zero_migration"],
        replaced,
        ends["instant_replacement"],
        sizes[2020],
    ]
    assert summary[CAUSES].tolist() == approx(-np.diff(steps), abs=1e-4 * sizes[2020])
    change = changing.summary.end_population - changing.summary.base_population
    assert changing.summary[CAUSES].sum(axis=1).tolist() == approx(change.tolist())


def test_the_backtest_compares_with_later_populations_at_the_ends_of_steps():
    later = (
        of(project().population)
        .loc[2030]
        .reset_index()[["location", "year", "sex", "age", "population"]]
    )
    off = later.assign(population=later.population * np.where(later.sex == "male", 1.1, 0.95))
    pooled = (
        off.groupby(["location", "year", "sex", off.age.clip(upper=80)])
        .population.sum()
        .reset_index()
    )
    counts = pd.concat(
        [invented.labelled(t) for t in (invented.population(years=[2020, 2033]), pooled)]
    )
    (row,) = project(population=counts, base_year=2020).backtest.itertuples()
    assert (row.year, row.projected, row.given) == (
        2030,
        approx(later.population.sum()),
        approx(off.population.sum()),
    )
    assert row.error == approx(row.projected / row.given - 1)
    assert row.cell_error == approx((off.population - later.population).abs().sum() / row.given)


def test_under_constant_rates_a_cohort_has_the_periods_life_expectancy_and_fertility(changing):
    tables = cf.life_tables(DEATHS).query("year == 2020").set_index(["sex", "age"])
    cohorts = of(changing.cohorts, "constant").set_index("born")
    for sex in ("female", "male"):
        assert cohorts[f"life_expectancy_{sex}"].loc[2020:].tolist() == approx(
            [tables.ex[sex, 0]] * 16
        )
    tfr = 5 * BIRTHS.query("year == 2020").asfr.sum()
    assert cohorts.fertility.loc[2005:].tolist() == approx([tfr] * 19)
    forties = cohorts.loc[1975]
    assert (forties.base_age, forties.fertility) == (40, approx(BIRTHS.asfr.iloc[5:7] @ [2.5, 5]))
    assert forties.life_expectancy_female == approx(tables.ex["female"][[40, 45]].mean(), abs=0.1)


def test_a_cohort_lives_through_each_steps_own_rates():
    result = project(
        DEATHS, BIRTHS, end_year=2220, scenarios={"x": {}}, trace={"location": "A", "born": 2025}
    )
    cohort = of(result.cohorts).set_index("born").loc[2025]
    women = of(result.traces).query("generation == 0 and sex == 'female'").population
    assert cohort.life_expectancy_female == approx(
        5 * women.sum() / (0.4886 * of(result.totals).births[2030])
    )
    rates = of(result.schedules, "x").query("sex == 'female'").set_index("age", append=True).asfr
    met = [rates[2025 + age + later, age] for age in range(15, 50, 5) for later in (0, 5)]
    assert cohort.fertility == approx(2.5 * sum(met))


def test_a_birth_cohort_is_a_diagonal_of_the_closed_projection(changing):
    men = of(changing.traces, "zero_migration").query(
        "born == 2030 and generation == 0 and sex == 'male'"
    )
    diagonal = [people(changing, 2035 + 5 * k, "male", "zero_migration")[k] for k in range(14)]
    assert (men.age.tolist(), men.population.tolist()) == (list(range(0, 70, 5)), approx(diagonal))


def test_the_base_classes_and_their_descendants_are_the_whole_closed_projection(changing):
    everyone = (
        of(changing.traces).query("born < 2020").groupby(["year", "sex", "age"]).population.sum()
    )
    assert everyone.tolist() == approx(
        of(changing.population, "zero_migration").population.tolist()
    )
    assert of(changing.traces).query("born == 1965").generation.max() == 0


@pytest.mark.parametrize("born", [2030, 1995, 1915])
def test_a_lexis_diagram_names_each_generation(changing, born):
    trace = changing.traces.query("scenario == 'baseline' and born == @born")
    texts = [text.text for text in ElementTree.fromstring(cf.lexis(trace)).iterfind(".//{*}text")]
    most = trace.query("generation == 0").groupby("year").population.sum().max()
    assert f"The cohort: {most:,.0f} at most" in texts
    assert any(text.startswith("Grandchildren") for text in texts) == (born > 1915)


def test_a_cohort_that_is_not_in_the_projection_is_pointed_out():
    with pytest.warns(cf.DataWarning, match="born in 2200 are not in"):
        assert project(trace={"location": "A", "born": 2200}).traces.empty
