"""The workflow among Snakemake's own commands, and beside a user's Snakefile."""

import os
import re
import shutil

import pandas as pd
import pytest
from command import CHECKOUT, python, tables
from study import Study, stages

from cohortflow.runner.launch import is_only_looking
from cohortflow.runner.lock import hold

RULES = "ingest validate life_tables leslie stable primitivity markov projection groups collect"
SNAKEMAKE = ("-m", "snakemake", "--cores", "1")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return Study.made(
        tmp_path_factory.mktemp("snakemake"), "shards: 2", "groups: {everywhere: All}"
    )


def ours(out):
    """Every file in an output folder, but for those in which Snakemake keeps its own log."""
    paths = (path for path in out.rglob("*") if ".snakemake" not in path.parts)
    return {
        path: (path.lstat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in paths
    }


@pytest.mark.parametrize("flag", ["-n", "--dag"])
def test_a_first_look_shows_every_stage_and_makes_no_file(study, flag):
    done = study.run("--out", "new", "--", flag)
    for rule in RULES.split():
        assert re.search(rf'(rule |label = "){rule}\b', done.stdout + done.stderr), rule
    assert ours(study.folder / "new") == {}


@pytest.mark.parametrize("flag", ["-n", "--rulegraph", "--lint"])
def test_looking_changes_nothing_and_waits_for_no_lock(study, flag):
    shutil.rmtree(study.out / ".snakemake")
    study.scale("births.csv", "asfr", 2, "age > 0")
    with hold(study.out):
        before = ours(study.out)
        study.run("--", flag)
        own_flags = ("-s", CHECKOUT / "Snakefile", "--configfile", "study.yaml", flag)
        python(*SNAKEMAKE, *own_flags, cwd=study.folder)
    assert ours(study.out) == before


def test_a_dry_run_lists_only_the_stages_after_a_changed_setting(study):
    done = study.run("--set", "projection.end_year=2050", "--", "--dry-run")
    listed = set(re.findall(r"rule (\w+):", done.stdout + done.stderr))
    assert listed == {"projection", "groups", "collect", "compare", "report", "publish", "all"}


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("-np", True),
        ("--dag=dot", True),
        ("--list-rules", True),
        ("-p", False),
        ("--report x.html --report-after-run", False),
        ("--nolock", False),
    ],
)
def test_flags_that_run_no_job_are_told_from_the_rest(words, expected):
    assert is_only_looking(["--cores=all", *words.split()]) == expected


@pytest.mark.parametrize("words", [["--until", "leslie"], [".work/leslie/0"]])
def test_a_first_run_can_stop_after_a_stage_and_go_on_later(study, words):
    early = stages(study.run("--out", "new", "--", *words))
    assert sorted(early) == sorted(["ingest", *["validate", "life tables", "leslie"] * 2])
    assert not (study.folder / "new/latest").exists()
    assert not set(early) & set(stages(study.run("--out", "new")))


def test_snakemakes_report_has_every_rule(study):
    study.run("--", "--report", study.folder / "workflow.html")
    page = (study.folder / "workflow.html").read_text("utf-8")
    assert all(f'"{rule}"' in page for rule in RULES.split())


@pytest.mark.parametrize(
    "use",
    [
        'module ours:\n  snakefile: "{}"\n  config: {{"name": "mine"}}\nuse rule * from ours',
        'include: "{}"',
    ],
)
def test_as_part_of_another_snakefile_it_stops_and_says_what_to_do(save, tmp_path, use):
    save(use.format(CHECKOUT / "Snakefile"), "Snakefile")
    assert "In your own Snakefile" in python(*SNAKEMAKE, cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "results").exists()


def test_the_docs_snakefile_follows_each_new_run_and_else_rests(study):
    manual = (CHECKOUT / "docs/results.md").read_text("utf-8").split("## In your own Snakefile")[1]
    (study.folder / "Snakefile").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1])
    for _ in range(2):
        study.scale("births.csv", "asfr", 1.1, "age > 0")
        study.run()
        python(*SNAKEMAKE, cwd=study.folder)
        made = pd.read_csv(study.folder / "growth.csv")
        assert made.r.tolist() == pytest.approx(tables(study.out)["stable"].r.tolist())
    study.run()
    assert "Nothing to be done" in python(*SNAKEMAKE, cwd=study.folder).stderr


def test_the_docs_new_stage_runs_with_one_folder_one_rule_and_its_entry(study, tmp_path):
    for part in ("src", "workflow", "profiles"):
        shutil.copytree(CHECKOUT / part, tmp_path / part)
    shutil.copy(CHECKOUT / "Snakefile", tmp_path)
    manual = (CHECKOUT / "docs/development.md").read_text("utf-8")
    for name, text in re.findall(r"^`(\S+)`:\n\n```python\n(.*?)```", manual, re.S | re.M):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    entries = tmp_path / "src/cohortflow/stages/__init__.py"
    listed = entries.read_text().replace("    validate,\n", "    validate,\n    sex_gap,\n")
    entries.write_text(listed.replace(".STAGE,\n]", ".STAGE,\n    sex_gap.STAGE,\n]"))

    study.run(env=os.environ | {"PYTHONPATH": str(tmp_path / "src")})
    results = tables(study.out)
    summary = results["summary"].dropna(subset="e0_male")
    assert results["sex_gap"].gap.tolist() == (summary.e0_female - summary.e0_male).tolist()
    assert '"name": "sex_gap"' in (study.latest / "datapackage.json").read_text("utf-8")
