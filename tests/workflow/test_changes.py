"""What a run says has changed, and the guard against a delivery that loses too much."""

import json
import shutil

import invented
import pandas as pd
import pytest
from command import manifest, python, tables
from pytest import approx
from study import Study

GUARD = ("--set", "validation.max_loss=0.2")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return Study.made(tmp_path_factory.mktemp("changes"))


@pytest.fixture(scope="module")
def delivery(made, tmp_path_factory):
    """D goes, A gains 2030, B's deaths of 2025 rise, and C's births of 2020 fall."""
    study = made.as_made()
    first = study.latest.name
    for name in ("deaths/all.csv", "births.csv", "people.csv"):
        study.edit(name, lambda rows: rows[rows.location != "D"])
    study.edit("deaths/all.csv", lambda rows: pd.concat([rows, invented.mortality("A", [2030])]))
    study.edit("births.csv", lambda rows: pd.concat([rows, invented.fertility("A", [2030])]))
    study.scale("deaths/all.csv", "mx", 1.5, "location == 'B' and year == 2025")
    study.scale("births.csv", "asfr", 0.5, "location == 'C' and year == 2020")
    printed = study.run().stdout
    out = shutil.copytree(study.out, tmp_path_factory.mktemp("delivery") / "out", symlinks=True)
    return out, out / "runs" / first, printed


def test_the_first_run_has_no_changes(study):
    assert tables(study.out)["changes"].empty
    assert manifest(study.out)["changes"] is None


def test_the_table_names_each_location_year(delivery):
    changes = tables(delivery[0])["changes"].set_index("table")
    moved = [["A", 2030, "added"], ["B", 2025, "revised"]]
    gone = [["D", 2020, "removed"], ["D", 2025, "removed"]]
    assert changes.loc["life_tables"].to_numpy().tolist() == moved + gone
    assert changes.loc["leslie"].to_numpy().tolist() == [*moved, ["C", 2020, "revised"], *gone]


def test_the_manifest_has_the_largest_moves(delivery):
    out, first, _ = delivery
    changes = manifest(out)["changes"]
    assert changes["locations"] == {"added": [], "removed": ["D"], "revised": ["B", "C"]}
    assert changes["years"] == {"added": [2030], "removed": [], "revised": [2020, 2025]}
    assert (changes["against"], changes["differs"]) == (first.name, ["data"])
    assert changes["share_lost"] == 0.25
    (e0,), (tfr,) = changes["moves"]["e0"], changes["moves"]["tfr"]
    assert (e0["location"], e0["year"]) == ("B", 2025)
    assert e0["after"] < e0["before"]
    total = 5 * invented.fertility().asfr.sum()
    assert tfr == {
        "location": "C",
        "year": 2020,
        "before": approx(total),
        "after": approx(total / 2),
    }
    assert changes["moves"]["population"][0]["location"] == "C"


def test_the_closing_summary_and_diff_say_the_same(delivery):
    out, first, printed = delivery
    diff = python("-m", "cohortflow", "diff", first, out, cwd=out).stdout
    moved = f"C 2020: {5 * invented.fertility().asfr.sum():.3f}"
    for words in (f"data since {first.name}", "1 removed (D); 2 revised (B, C)", moved):
        assert words in printed
        assert words in diff
    told = json.loads(python("-m", "cohortflow", "diff", first, out, "--json", cwd=out).stdout)
    assert len(told.pop("rows")) == len(tables(out)["changes"])
    assert told == manifest(out)["changes"]
    assert "no table differs" in python("-m", "cohortflow", "diff", out, out, cwd=out).stdout
    assert "no run here" in python("-m", "cohortflow", "diff", out, "x", cwd=out, status=2).stderr


def test_the_guard_refuses_a_delivery_cut_at_a_line_until_it_is_allowed(study):
    first = study.latest
    study.edit("deaths/all.csv", lambda rows: rows[rows.location != "D"])
    for _ in range(2):
        assert "loses 25.0%" in study.run(*GUARD, status=2).stderr
    assert study.runs == [first]
    study.run("--set", "validation.max_loss=0.25")
    assert study.latest != first


def test_a_scheduler_gets_silence_or_json(study):
    done = study.run("--quiet")
    assert done.stdout + done.stderr == ""
    told = json.loads(study.run("--json").stdout)
    assert (told["status"], told["run_id"], told["changes"]) == (
        "unchanged",
        study.latest.name,
        None,
    )
    study.scale("births.csv", "asfr", 0.9, "location == 'A'")
    told = json.loads(study.run("--json").stdout)
    assert (told["status"], told["path"]) == ("published", str(study.latest))
    assert told["changes"]["locations"]["revised"] == ["A"]
    refused = json.loads(study.run("--json", "--set", "shard=1", status=2).stdout)
    assert (refused["status"], refused.keys()) == ("refused", told.keys())
    assert "shards" in refused["error"]
