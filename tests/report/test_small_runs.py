"""Runs that lack most things, and names that look like code."""

import json
from urllib.parse import urlencode

import invented
import openpyxl
import pandas as pd
import pytest
from browser import card, opened, saved, titles
from command import CHECKOUT, run
from playwright.sync_api import expect

from cohortflow.cli import main

NAMES = ["</script><b>", "=1+1", "__proto__", "<r>&</r>"]


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder, kinds = tmp_path_factory.mktemp("names"), ("mortality", "fertility", "population")
    for kind in kinds:
        getattr(invented, kind)(NAMES).to_csv(folder / f"{kind}.csv", index=False)
    config = {
        "description": NAMES[0],
        "inputs": {kind: f"{kind}.csv" for kind in kinds},
        "scenarios": {name: {"fertility": {"scale": 0.9}} for name in NAMES[:2]},
    }
    (folder / "study.yaml").write_text(json.dumps(config))
    run("study.yaml", "--out", "out", cwd=folder)
    return folder / "out"


def test_names_are_shown_as_typed_and_never_run(browser, hostile):
    with opened(browser, hostile / "latest/report.html") as page:
        assert sorted(page.locator("#locations tbody a").all_inner_texts()) == sorted(NAMES)
        assert "'=1+1" in set(saved(page.locator("#locations")).name)
        expect(page.locator("header .description")).to_have_text(NAMES[0])
        for name in NAMES:
            page.get_by_label("Open a location").fill(name)
            page.keyboard.press("Enter")
            expect(page.locator("#place h1")).to_have_text(name)
        page.get_by_label("Scenario", exact=True).select_option(NAMES[0])
        expect(card(page, "by scenario")).to_contain_text(f"“{NAMES[0]}”")
        assert {"'=1+1", NAMES[0]} < set(saved(card(page, "by scenario")).series)
        assert page.locator("b:not(p > b, li > b), r").count() == 0


def test_names_are_never_formulas_in_an_export(hostile, tmp_path):
    for name in ("all.xlsx", "all.csv"):
        words = [
            "export",
            str(hostile),
            "--table",
            "projection_summary",
            "--to",
            str(tmp_path / name),
        ]
        assert main(words) == 0
    sheet = openpyxl.load_workbook(tmp_path / "all.xlsx")["projection_summary"]
    assert {cell.value for cell in sheet["B"][1:]} == set(NAMES)
    assert {cell.data_type for cell in sheet["A"] + sheet["B"]} == {"s"}
    assert set(pd.read_csv(tmp_path / "all.csv").location) == {*NAMES, "'=1+1"} - {"=1+1"}


def test_one_year_has_no_chart_over_time(browser, hostile):
    with opened(browser, hostile / "latest/report.html", urlencode({"location": "=1+1"})) as page:
        assert not [title for title in titles(page) if "over time" in title or "regimes" in title]


@pytest.mark.parametrize(
    ("places", "years", "expected"),
    [
        ("A", [2020], ["Death rates", "Survival"]),
        (["FRA", "NOR"], [2000, 2010], ["Life expectancy", "Life expectancy over time"]),
    ],
)
def test_mortality_alone_has_no_empty_panel(browser, tmp_path, places, years, expected):
    invented.mortality(places, years).to_csv(tmp_path / "deaths.csv", index=False)
    run("--mortality", "deaths.csv", "--out", "out", cwd=tmp_path)
    with opened(browser, tmp_path / "out/latest/report.html") as page:
        assert titles(page) == expected
        assert page.locator("#primitivity, a[href='#primitivity']").count() == 0
        assert page.get_by_role("slider").count() == len(years) - 1


def test_ready_matrices_are_drawn_without_life_tables(browser, tmp_path):
    run(CHECKOUT / "config/examples/beetles.yaml", "--out", tmp_path, cwd=tmp_path)
    with opened(browser, tmp_path / "latest/report.html", "location=Beetles") as page:
        assert "Death rates" not in titles(page)
        expect(card(page, "Life cycle")).to_contain_text("Cycles")
        expect(card(page, "Age pyramid")).to_contain_text("never settle on it")
