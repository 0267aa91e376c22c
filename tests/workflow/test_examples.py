"""The examples that run as they are: ready matrices, regions, and scenarios."""

import json
import re

import invented
import pandas as pd
import pytest
from command import CHECKOUT, manifest, python, run, tables
from pytest import approx

import cohortflow as cf

EXAMPLES = CHECKOUT / "config/examples"


def test_beetles_need_no_mortality_and_their_cycle_is_reported(tmp_path):
    run(EXAMPLES / "beetles.yaml", "--out", tmp_path, cwd=tmp_path)
    results = tables(tmp_path)
    assert "life_tables" not in results
    assert results["primitivity"].outcome.tolist() == ["cycles", "settles"]
    assert results["primitivity_summary"].to_numpy().tolist() == [[1941, "(no region)", 1, 1, 0]]
    totals = results["projection_totals"].query("scenario == 'baseline'")
    cycling, settling = (rows.population.to_numpy() for _, rows in totals.groupby("location"))
    assert cycling[:30] == approx([3000, 20_500 / 3, 15_500 / 3] * 10)
    assert settling[-1] == approx(results["stable"].stable_equivalent[1], rel=1e-4)
    page = (tmp_path / "latest/report.html").read_text("utf-8")
    assert (
        "<td>Beetles</td><td>1941</td><td>Cycles</td><td>The first row is positive at age 2 alone"
        in page
    )


def test_two_regions_give_the_librarys_tables_from_any_shards(tmp_path):
    # These two lie in different shards.
    run(EXAMPLES / "two_regions.yaml", "--out", tmp_path, "--set", "shards=2", cwd=tmp_path)
    results = tables(tmp_path)
    births, people = (
        cf.sample(kind).query("location in ('AUS', 'NZL')") for kind in ("fertility", "population")
    )
    moves = cf.read("moves", EXAMPLES / "moves.csv")
    found = cf.multistate(
        results["leslie"],
        moves,
        people,
        life_tables=results["life_tables"],
        fertility=births,
        base_year=2020,
    )
    for name, table in zip(("", "_regions", "_ages", "_projections"), found, strict=True):
        pd.testing.assert_frame_equal(table, results[f"multistate{name}"], check_exact=True)
    assert len(list((tmp_path / ".work/leslie").glob("*/leslie.*.arrow"))) == 2
    assert "Settles: the fertile ages of AUS, NZL" in (tmp_path / "latest/report.html").read_text(
        "utf-8"
    )


def test_ready_matrices_run_beside_those_made_from_rates(tmp_path):
    invented.mortality("AB").to_csv(tmp_path / "deaths.csv", index=False)
    invented.fertility("AB").to_csv(tmp_path / "births.csv", index=False)
    beetles = invented.leslie_table([0, 0, 6], [0.5, 0.3])
    pd.concat([beetles, beetles.assign(location="C")]).to_csv(tmp_path / "given.csv", index=False)
    flags = "--mortality deaths.csv --fertility births.csv --leslie given.csv --out out"
    done = run(*flags.split(), "--set", "leslie.birth_timing=pulse", cwd=tmp_path)
    leslie = tables(tmp_path / "out")["leslie"]
    assert leslie.groupby("location").birth_timing.first().tolist() == ["pulse", "pulse", "given"]
    assert "given.csv, line 2: A 2020: This location has birth rates too" in done.stdout


def test_the_docs_question_about_korea_has_the_answer_that_they_give(tmp_path):
    run(EXAMPLES / "korea.yaml", cwd=tmp_path)
    manual = (CHECKOUT / "docs/projections.md").read_text("utf-8")
    code, shown = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", manual, re.DOTALL).groups()
    assert python("-c", code, cwd=tmp_path).stdout.split() == shown.split()
    rates = tables(tmp_path / "results/korea")["projection_rates"].set_index(["scenario", "year"])
    assert rates.tfr["Recovery to 1.6"].loc[2050:].tolist() == approx([1.6] * 10)
    page = (tmp_path / "results/korea/latest/report.html").read_text("utf-8")
    assert "KOR: those born from 2020, and their descendants" in page


def test_a_scenarios_name_is_text_its_files_are_watched_and_shards_change_nothing(tmp_path):
    name, places = "../{x} $y$ </text><b>", ["AUS", "NZL"]
    for kind in ("mortality", "fertility", "population"):
        getattr(invented, kind)(places).to_csv(tmp_path / f"{kind}.csv", index=False)
    invented.mortality(places, level=2).to_csv(tmp_path / "worse.csv", index=False)
    config = {
        "inputs": {kind: f"../{kind}.csv" for kind in ("mortality", "fertility", "population")},
        "scenarios": {name: {"mortality": {"input": "../worse.csv"}, "migration": {"target": 500}}},
        "groups": {"own": {name: [*places, "Atlantis"]}},
    }
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs/study.yaml").write_text(json.dumps(config))
    out, words = tmp_path / "results/study", ["configs/study.yaml", "--set", "shards=2"]
    assert "lacks 1 of its 3 members" in run(*words, cwd=tmp_path).stdout
    assert [file.get("scenario") for file in manifest(out)["inputs"]] == [None] * 3 + [name]

    worst = invented.mortality(places, level=3)
    worst.to_csv(tmp_path / "worse.csv", index=False)
    assert "life tables  " not in run(*words, cwd=tmp_path).stdout
    config["scenarios"][name]["mortality"]["input"] = worst
    rates = (getattr(invented, kind)(places) for kind in config.pop("inputs"))
    with pytest.warns(cf.DataWarning, match="Atlantis"):
        expected = cf.project(*rates, **config)
    pd.testing.assert_frame_equal(tables(out)["projections"], expected.population, check_exact=True)
