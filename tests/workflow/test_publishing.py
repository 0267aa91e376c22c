"""Published runs: the lock, pruning, checking, and file systems without links."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from command import CHECKOUT, manifest, python
from study import Study

import cohortflow as cf
from cohortflow.checksums import sha256_of
from cohortflow.publishing.latest import latest_run, move_latest
from cohortflow.runner.lock import hold


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return Study.made(tmp_path_factory.mktemp("publishing"))


def verify(study, **how):
    return python("-m", "cohortflow", "verify", study.out, cwd=study.folder, **how)


def test_a_second_run_is_told_who_holds_the_lock(study):
    snakemake = ("-m", "snakemake", "-s", CHECKOUT / "Snakefile", "-c1", "--configfile")
    study.scale("births.csv", "asfr", 2, "age > 0")
    with hold(study.out):
        ours = study.run(status=2)
        theirs = python(*snakemake, "study.yaml", cwd=study.folder, status=2)
    for done in (ours, theirs):
        assert f"process {os.getpid()} on {os.uname().nodename}, since" in done.stderr


def test_pruning_takes_only_untouched_runs_and_alters_no_other(study):
    annotated = study.latest
    (annotated / "my notes.txt").write_text("keep")
    copy = shutil.copytree(annotated, study.out / "runs/0 my copy")
    (copy / "my notes.txt").unlink()
    (study.out / "runs/00000000T000000Z-000000").mkdir()
    theirs, files = study.runs, {path: sha256_of(path) for path in annotated.rglob("*.*")}
    ours = []
    for number in range(3):
        study.run("--set", "keep_runs=2", "--set", f"description=Number {number}")
        ours.append(study.latest)
    assert set(study.runs) == {*theirs, *ours[1:]}
    assert {path: sha256_of(path) for path in files} == files


def test_verify_names_what_is_altered_missing_or_foreign(study):
    assert "files match" in verify(study).stdout
    tables = study.latest / "tables"
    (tables / "leslie.parquet").replace(tables / "other.parquet")
    with (tables / "stable.parquet").open("ab") as file:
        file.write(b" ")
    said = verify(study, status=2).stderr
    for words in ("leslie.parquet is missing", "stable.parquet has been", "other.parquet is not"):
        assert words in said


def test_a_damaged_run_is_replaced_and_not_repaired(study):
    damaged = study.latest
    (damaged / "tables/stable.parquet").write_text("")
    study.run()
    assert study.latest != damaged
    assert "files match" in verify(study).stdout
    assert (damaged / "tables/stable.parquet").read_text() == ""


def test_the_manifest_has_what_it_takes_to_repeat_a_run(study):
    told = manifest(study.out)
    assert {file["file"]: file["sha256"] for file in told["inputs"]} == {
        path.name: sha256_of(path) for path in study.folder.rglob("*.csv")
    }
    assert told["seeds"] == {"markov": told["config"]["markov"]["seed"]}
    assert told["versions"]["cohortflow"] == cf.__version__
    assert {"numpy", "pandas", "rdata", "python-calamine", "pycountry"} <= set(told["versions"])


def test_without_links_a_line_of_text_names_the_latest_run(study, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "no links here")

    run = study.latest
    monkeypatch.setattr(Path, "symlink_to", refuse)
    move_latest(study.out, Path("runs", run.name), study.out / ".work/draft")
    assert (study.out / "latest.txt").read_text() == f"runs/{run.name}\n"
    assert not (study.out / "latest").exists()
    assert latest_run(study.out) == cf.open_run(study.out).path == run
    assert f"{run.name}/report.html" in study.run().stdout
    assert study.runs == [run]
    study.run("--set", "description=With links again")
    assert not (study.out / "latest.txt").exists()
