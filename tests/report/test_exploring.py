"""The sample's report, used as a reader would, against the Parquet."""

import re

import pandas as pd
import pytest
from browser import card, figure, opened, saved, titles
from command import manifest, tables
from playwright.sync_api import expect
from pytest import approx

from cohortflow.publishing.stored import StoredTables
from cohortflow.report import contents
from cohortflow.report.page import render


@pytest.fixture(scope="module")
def results(sample_out):
    return tables(sample_out)


@pytest.fixture(scope="module")
def report(sample_out):
    return sample_out / "latest/report.html"


def test_a_reader_searches_opens_a_country_and_changes_the_year_and_scenario(
    browser, report, results
):
    lives = results["life_tables"].query("location == 'JPN' and sex == 'female'")
    stable = results["stable"].query("location == 'JPN'").set_index("year")
    people = results["projections"].query("location == 'JPN' and year == 2030")
    with opened(browser, report) as page:
        page.get_by_label("Open a location").fill("jap")
        page.keyboard.press("Enter")
        expect(page.locator("#place h1")).to_have_text("Japan")
        expect(figure(page, "tfr")).to_have_text(f"{stable.tfr[2020]:.2f}")

        page.get_by_role("slider").focus()
        for _ in range(2):
            page.keyboard.press("ArrowRight")
        e0 = lives.query("year == 2030").ex.iloc[0]
        expect(figure(page, "e0_female")).to_have_text(f"{e0:.1f}")
        expect(figure(page, "nrr")).to_have_text(f"{stable.nrr[2030]:.2f}")
        rates = saved(card(page, "Death rates, 2030, projected")).query("series == 'Women'")
        assert rates.mx.tolist() == approx(lives.query("year == 2030").mx.tolist(), rel=1e-6)

        for scenario in ("baseline", "instant_replacement"):
            page.get_by_label("Scenario", exact=True).select_option(scenario)
            population = people[people.scenario == scenario].population
            expect(figure(page, "population")).to_have_text(f"{population.sum():,.0f}")
            bars = saved(card(page, "Age pyramid")).query("series == 'people'")
            assert bars.population.astype(float).tolist() == approx(population.tolist(), rel=1e-6)
        shared = page.url.split("#")[1]
    with opened(browser, report, shared) as page:
        expect(figure(page, "population")).to_have_text(f"{population.sum():,.0f}")


def test_a_location_has_every_chart_and_each_holds_its_tables_numbers(browser, report, results):
    def of_nigeria(name, year=2020):
        return results[name].query(f"location == 'NGA' and (year == {year} or {year} == 0)")

    ages, totals = of_nigeria("stable_ages"), of_nigeria("projection_totals", 0)
    expected = {
        "Survival": ("lx", of_nigeria("life_tables").query("sex != 'total'").lx),
        "Net reproduction over": ("nrr", of_nigeria("stable", 0).nrr),
        "Intrinsic growth over": ("r", of_nigeria("stable", 0).r),
        "Fertility schedule": ("asfr", of_nigeria("leslie").asfr[:12]),
        "Reproductive value": ("reproductive_value", ages.reproductive_value[:12]),
        "Elasticities": (
            "elasticity",
            [*ages.elasticity_survival[:12], *ages.elasticity_fertility[:12]],
        ),
        "Life cycle": ("survival", of_nigeria("leslie").survival),
        "past regimes": ("q95", of_nigeria("markov_quantiles", 0).q95),
    }
    with opened(browser, report, "location=NGA") as page:
        assert len(titles(page)) == 12
        for title, (column, values) in expected.items():
            assert saved(card(page, title))[column].tolist() == approx(list(values), rel=1e-6)
        constant = saved(card(page, "by scenario")).query("series == 'constant'").population
        assert constant.tolist() == totals.query("scenario == 'constant'").population.tolist()
        stable = saved(card(page, "Age pyramid")).query("series == 'stable' and sex == 'female'")
        assert (stable.per_cent / stable.per_cent.sum()).tolist() == approx(list(ages.stable_share))
        expect(card(page, "Life cycle")).to_contain_text(of_nigeria("primitivity").verdict.item())
        expect(card(page, "Net reproduction over").locator("[stroke-dasharray]")).to_have_count(1)


def test_the_map_and_the_totals_count_each_country_once(browser, report, results):
    given = results["given_population"].query("year == 2020").merge(results["locations"])
    stable = results["stable"].query("year == 1950").set_index("location")
    with opened(browser, report) as page:
        expect(figure(page, "population")).to_have_text(f"{given.population.sum():,.0f}")
        regions = saved(card(page, "by region")).query("year == 2020").set_index("region")
        assert dict(regions.population) == approx(dict(given.groupby("region").population.sum()))
        page.get_by_role("combobox", name="Map").select_option("tfr")
        page.get_by_role("slider").press("Home")
        assert (
            saved(card(page, "(births per woman), 1950")).set_index("location").tfr.to_dict()
            == stable.tfr.to_dict()
        )
        brazil = page.locator("[data-location=BRA]")
        expect(brazil).to_have_text(f"Brazil: {stable.tfr['BRA']:.2f} (births per woman)")
        assert page.locator(".map [data-location]").count() >= 180
        brazil.click()
        expect(figure(page, "tfr")).to_have_text(f"{stable.tfr['BRA']:.2f}")
        page.go_back()
        expect(brazil).to_be_visible()


def test_the_table_sorts_and_filters_by_keyboard(browser, report, results):
    highest = results["summary"].query("year == 2020").nlargest(1, "tfr").name.item()
    with opened(browser, report) as page:
        names = page.locator("#locations tbody a")
        expect(names).to_have_count(len(results["locations"]))
        page.get_by_role("button", name="TFR").press("Enter")
        expect(names.first).to_have_text(highest)
        page.get_by_label("Filter the table").fill("cote d")
        expect(names).to_have_count(1)
        names.press("Enter")
        expect(page.locator("#place h1")).to_have_text(re.compile("Ivoire"))


def test_two_locations_are_compared(browser, report, results):
    nrr = results["stable"].query("year == 2020").set_index("location").nrr
    with opened(browser, report, "location=KOR") as page:
        page.get_by_label("Compare with").select_option("NER")
        expect(figure(page, "nrr")).to_have_text([f"{nrr[code]:.2f}" for code in ("KOR", "NER")])
        assert saved(card(page, "Net reproduction over")).series.nunique() == 2
        assert "compare=NER" in page.url


@pytest.mark.parametrize(
    "fragment", ["", "location=NOR&compare=COD", "location=187+sample+countries"]
)
def test_it_fits_a_phone_and_prints_without_its_controls(browser, report, fragment):
    with opened(browser, report, fragment, width=360) as page:
        assert titles(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.emulate_media(media="print")
        expect(page.locator("nav")).to_be_hidden()


def test_the_other_sections_are_reached_from_a_location(browser, report, sample_out):
    with opened(browser, report, "location=Atlantis") as page:
        expect(page.locator("#trouble")).to_have_text("This report has no location “Atlantis”.")
        page.locator("#locations tbody a").last.click()
        page.get_by_role("link", name="Provenance").click()
        section = page.locator("#provenance")
        expect(section).to_be_in_viewport()
        for words in (manifest(sample_out)["inputs"][0]["sha256"], "CC BY 3.0 IGO", "pandera"):
            expect(section).to_contain_text(words)
        expect(section).not_to_contain_text("/data/sample")
        expect(page.locator("#primitivity")).to_contain_text("2,992")


def test_a_large_run_is_thinned_and_says_so(browser, report, sample_out, monkeypatch, tmp_path):
    monkeypatch.setattr(contents, "MOST_VALUES", 700_000)
    thinned = tmp_path / "report.html"
    run = manifest(sample_out)
    tables = StoredTables(sample_out / "latest/tables", run["tables"])
    thinned.write_text(render(tables, run), "utf-8")
    assert thinned.stat().st_size < 0.8 * report.stat().st_size
    with opened(browser, thinned, "location=JPN&year=2010") as page:
        expect(page.locator("#thinned")).to_contain_text("1950, 2000, 2020, 2050, 2100")
        expect(card(page, "Death rates, 2000")).to_be_visible()
        assert len(saved(card(page, "Net reproduction over"))) == 16


def test_a_region_is_summed_only_where_all_its_members_are_and_never_with_a_sum():
    rows = pd.DataFrame(
        {"location": list("AABZ"), "year": [1, 2, 2, 2], "population": [1, 2, 4, 6]}
    )
    rows = rows.assign(region=None, is_projected=False, population_from="given")
    totals = contents.regional_totals(rows.assign(is_aggregate=rows.location == "Z"))
    assert totals.to_numpy().tolist() == [["All locations", 2, 6, False]]
