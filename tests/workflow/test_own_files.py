"""Runs on a user's files, and what later runs make of them."""

import os
import shutil

import invented
import pandas as pd
import pytest
from command import CHECKOUT, checksums, manifest, python, run, tables
from study import stages

HOSTILE = "</script><b>{x} $1"
PLACES = ["A", "B", HOSTILE]
CONFIG = """
inputs:
  mortality: "deaths {2020} d'été.csv"
  fertility: {path: births.parquet}
  population: people.csv
description: <i>mine</i>
"""
DEATHS = "deaths {2020} d'été.csv"


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    deaths = invented.mortality(PLACES, [2020, 2030])
    deaths.loc[(deaths.location == "B") & (deaths.year == 2030) & (deaths.age == 5), "mx"] = -1
    deaths.to_csv(folder / DEATHS, index=False)
    invented.fertility(PLACES, [2020, 2030]).to_parquet(folder / "births.parquet")
    invented.population(PLACES).to_csv(folder / "people.csv", index=False)
    (folder / "my study.yaml").write_text(CONFIG, "utf-8")
    printed = run("my study.yaml", cwd=folder).stdout
    shutil.copytree(folder, folder.with_name("study as it was"), symlinks=True)
    return folder, printed


@pytest.fixture
def study(first_run):
    """The folder as it was after the first run."""
    folder = first_run[0]
    shutil.rmtree(folder)
    shutil.copytree(folder.with_name("study as it was"), folder, symlinks=True)
    return folder


@pytest.fixture
def out(study):
    return study / "results/my study"


def test_a_bad_location_year_is_reported_and_the_rest_go_on(first_run, out):
    results = tables(out)
    errors = results["quality"].query("severity == 'error'")
    assert errors[["location", "year", "file", "line"]].to_numpy().tolist() == [
        ["B", 2030, DEATHS, 136],
        ["B", 2030, DEATHS, 158],
    ]
    assert len(results["stable"]) == 5
    assert set(results["projections"].location) == set(PLACES)
    assert f"Set aside  1 location-year\n  {DEATHS}, line 136" in first_run[1]
    held = {path["mortality"]["female"]["held"][0] for path in manifest(out)["projection"]["paths"]}
    assert held == {2025, 2035}


def test_new_content_under_an_old_date_makes_a_new_run_and_keeps_the_last(study, out):
    earlier, before = (out / "latest").resolve(), tables(out)["projection_totals"]
    people = invented.population(PLACES)
    people.assign(population=2 * people.population).to_csv(study / "people.csv", index=False)
    os.utime(study / "people.csv", (0, 0))
    run("my study.yaml", cwd=study)
    assert tables(out)["projection_totals"].population.equals(2 * before.population)
    assert pd.read_parquet(earlier / "tables/projection_totals.parquet").equals(before)


def test_a_changed_setting_reruns_only_the_stages_that_use_it(study, out):
    done = run("my study.yaml", "--set", "projection.end_year=2050", cwd=study)
    assert stages(done) == ["projection", "collect", "compare", "report", "publish"]
    assert tables(out)["projections"].year.max() == 2050


def test_shards_even_empty_ones_change_no_byte(study, out):
    before = checksums(out), manifest(out)["projection"]
    done = run("my study.yaml", "--set", "shards=4", cwd=study)
    assert stages(done).count("leslie") == 4
    assert (checksums(out), manifest(out)["projection"]) == before


def test_an_unreadable_file_leaves_earlier_results_each_time(study, out):
    earlier, before = (out / "latest").resolve(), tables(out)["stable"]
    (study / DEATHS).write_text("<html>Please log in</html>")
    for _ in range(2):
        assert (
            f"error: {DEATHS}: this is an HTML" in run("my study.yaml", cwd=study, status=2).stderr
        )
    assert (out / "latest").resolve() == earlier
    assert tables(out)["stable"].equals(before)


def test_on_invalid_fail_publishes_nothing(study, out):
    done = run("my study.yaml", "--set", "validation.on_invalid=fail", cwd=study, status=2)
    assert "line 136" in done.stderr
    assert len(list((out / "runs").iterdir())) == 1


def test_a_run_with_no_matrix_left_is_an_error(study):
    done = run("my study.yaml", "--set", "leslie.step=101", cwd=study, status=2)
    assert "Nothing is left for `leslie`" in done.stderr


def test_a_deleted_run_is_published_again(study, out):
    before = checksums(out)
    shutil.rmtree(out / "runs")
    assert stages(run("my study.yaml", cwd=study)) == ["publish"]
    assert checksums(out) == before


def test_mortality_alone_gives_life_tables_and_none_of_an_earlier_runs_tables(study, out):
    run("--mortality", DEATHS, "--out", out, "--cores", "1", cwd=study)
    assert set(tables(out)) == {
        "life_tables",
        "life_table_summary",
        "decompositions",
        "locations",
        "quality",
        "summary",
        "changes",
    }


def test_snakemake_takes_the_same_config_and_its_own_arguments(study):
    snakemake = ("-m", "snakemake", "--snakefile", CHECKOUT / "Snakefile", "--cores", "1")
    done = python(*snakemake, "--configfile", "my study.yaml", cwd=study)
    assert "Nothing to be done" in done.stderr
    done = run("my study.yaml", "--set", "name=other", "--", "--dry-run", cwd=study)
    assert "rule ingest" in done.stdout + done.stderr
    assert not (study / "results/other/latest").exists()
