"""`check`, `init` and `life-table`."""

import io
import os
import re

import invented
import pandas as pd
import pytest
from command import CHECKOUT, python, run, tables
from pytest import approx

from cohortflow.cli import main

# With a constant hazard, e0 = (1 − exp(−0.02)) / 0.02 + exp(−0.02) × (4 + 1 / 0.05).
BARE = "age,mx\n0,0.02\n1,0\n5,0.05\n"
E0 = 24.514834


@pytest.fixture
def call(capfd):
    def call(*words, status=0):
        assert main(list(map(str, words))) == status
        return capfd.readouterr()

    return call


def test_check_shows_how_a_file_was_read_and_what_is_wrong(call, save):
    rates = invented.mortality(["A", "Bé\x1b[2J"], level=1000)
    rates.loc[3, "mx"] = -1
    text = rates.rename(columns={"mx": "Death rate per 1,000"}).to_csv(sep=";", index=False)
    shown = call("check", save(text.encode("cp1252")), "--as", "mortality").out
    for line in (
        "Encoding +cp1252",
        "Separator +semicolon",
        "mx: Death rate",
        "Units +mx: per 1,000",
    ):
        assert re.search(line, shown)
    for line in (
        r"Locations +1: Bé\\x1b",
        "Ages +0 to 100",
        "0.03054 +46",
        "line 5: A 2020.*negative",
    ):
        assert re.search(line, shown)


def test_check_takes_the_mapping_that_a_config_has_for_the_file(call, save):
    file = save(BARE)
    config = save(
        "inputs: {mortality: {path: tab*, constants: {location: X, year: 1, sex: male}}}", "c.yaml"
    )
    assert "1: X" in call("check", file, "--as", "mortality", "--config", config).out
    assert "no source" in call("check", file, "--as", "fertility", "--config", config, status=2).err


def test_life_table_supplies_the_keys_that_a_file_lacks(call, save):
    printed = call("life-table", save(BARE), "--set", "life_table.method=constant_hazard")
    assert pd.read_csv(io.StringIO(printed.out)).ex[0] == approx(E0, abs=1e-6)
    assert "location unnamed, year 0, sex total" in printed.err


def test_life_table_takes_deaths_with_an_exposure(call, save):
    deaths, exposure = (
        save("Age;Deaths\n0;2\n1;0\n5;50\n"),
        save("age,exposure\n0,100\n1,400\n5,1000", "e"),
    )
    printed = call(
        "life-table", deaths, "--exposure", exposure, "--set", "life_table.method=constant_hazard"
    )
    assert pd.read_csv(io.StringIO(printed.out)).ex[0] == approx(E0, abs=1e-6)


def test_life_table_reports_what_it_left_out_and_fails_when_that_is_all(call, save):
    rates = invented.mortality(["=1+1", "B"])
    rates.loc[50, "mx"] = -1
    printed = call("life-table", save(rates.to_csv()))
    assert set(pd.read_csv(io.StringIO(printed.out)).location) == {"'=1+1"}
    assert "line 52: B 2020" in printed.err
    printed = call("life-table", save(rates[44:].to_csv()), status=2)
    assert (printed.out, "cannot be negative" in printed.err) == ("", True)


def test_a_terminal_without_accents_is_no_reason_to_fail(save, tmp_path):
    file, env = (
        save(invented.mortality(["Côte"]).to_csv()),
        os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    done = python("-m", "cohortflow", "check", file, "--as", "mortality", cwd=tmp_path, env=env)
    assert r"C\xf4te" in done.stdout


def test_init_writes_a_study_that_runs_and_never_overwrites_it(call, tmp_path):
    folder = tmp_path / "my study"
    call("init", folder)
    run("config.yaml", cwd=folder)
    assert set(tables(folder / "results/study")["projections"].location) == {"JPN", "KEN"}
    (folder / "config.yaml").write_text("mine")
    assert "already has" in call("init", folder, status=2).err
    assert (folder / "config.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("file", "kind"), [("moves.csv", "moves"), ("beetles/leslie.csv", "leslie")]
)
def test_check_reads_moves_and_ready_matrices_alone(call, file, kind):
    printed = call("check", CHECKOUT / "config/examples" / file, "--as", kind).out
    assert "6 rows of" in printed
