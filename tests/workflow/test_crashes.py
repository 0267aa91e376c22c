"""Whatever happens to a run, `latest` is whole and the next run succeeds unaided."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest
from command import checksums, manifest
from study import Study, stages

from cohortflow.publishing.latest import move_latest
from cohortflow.publishing.verification import faults
from cohortflow.runner.layout import PUBLISHED, SCRATCH, WORK

COMMAND = [sys.executable, "-m", "cohortflow", "run", "study.yaml"]
JOBS = 12
MOMENTS = 20
TIMESTAMP = ".snakemake_timestamp"
DIES_AT_THE_SECOND_RECORD = """
import os, sys
records = []

def watch(event, about):
    if event == "open" and ".snakemake/metadata" in str(about[0]) and about[1] == "w":
        records.append(about[0])
        if len(records) == 2:
            os.kill(os.getpid(), 9)

sys.addaudithook(watch)
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The study, and its tables' checksums before and after a revision."""
    study = Study.made(tmp_path_factory.mktemp("crashes"))
    old = checksums(study.out)
    revised(study).run("--out", "fresh")
    return study, old, checksums(study.folder / "fresh")


def revised(study):
    study.scale("deaths/all.csv", "mx", 1.1, "age > 50")
    return study


def assert_whole(study, *allowed):
    assert checksums(study.out) in allowed
    assert not any(faults(run) for run in study.runs)


def assert_recovers(study, new):
    study.run()
    assert_whole(study, new)
    assert len(study.runs) == 2
    assert manifest(study.out)["changes"]["differs"] == ["data"]


@pytest.mark.parametrize("seed", range(MOMENTS))
def test_killed_at_a_seeded_moment(made, seed):
    """A moment is a delay after a job ends, so that every stage is hit on any machine."""
    study, old, new = made
    random = np.random.default_rng(seed)
    jobs_done = min(seed % (JOBS + 2), JOBS - 1)
    delay = random.uniform(0, 0.15 if jobs_done else 1.5)
    revised(study.as_made())
    how = {"cwd": study.folder, "stdout": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen(COMMAND, **how) as running:
        for _ in range(jobs_done):
            assert running.stdout.readline()
        time.sleep(delay)
        # The command alone, as by `kill -9`, or all its processes, as by a scheduler.
        with suppress(ProcessLookupError):
            (os.kill if seed % 2 else os.killpg)(running.pid, signal.SIGKILL)
    assert running.returncode == -signal.SIGKILL or jobs_done == JOBS - 1
    assert_whole(study, old, new)
    assert_recovers(study, new)


def test_stopped_between_storing_a_run_and_moving_latest(made):
    study, _, new = made
    before = study.as_made().latest
    revised(study).run()
    stored = study.latest
    move_latest(study.out, before.relative_to(study.out), study.out / SCRATCH)
    (study.out / PUBLISHED).unlink()
    assert_recovers(study, new)
    assert study.latest == stored


@pytest.mark.parametrize("lost", [["stable_ages.arrow", TIMESTAMP], [TIMESTAMP]])
def test_stopped_while_an_old_output_was_being_deleted(made, lost):
    """What is left of the folder is newer than its inputs, and not yet marked as incomplete."""
    study, _, new = made
    assert stages(revised(study.as_made()).run("--", ".work/leslie/0"))[-1] == "leslie"
    for name in lost:
        (study.out / WORK / "stable/0" / name).unlink()
    assert_recovers(study, new)


def test_killed_before_a_finished_job_is_recorded_and_the_revision_withdrawn(made, tmp_path):
    """The output is of the revised data, and Snakemake's record of it is of the old."""
    study, old, _ = made
    deaths = study.as_made().folder / "deaths/all.csv"
    first = deaths.read_bytes()
    (tmp_path / "sitecustomize.py").write_text(DIES_AT_THE_SECOND_RECORD)
    revised(study).run(env=os.environ | {"PYTHONPATH": str(tmp_path)}, status=1)
    deaths.write_bytes(first)
    assert stages(study.run())[:2] == ["ingest", "validate"]
    assert_whole(study, old)


def test_with_no_room_for_a_large_file(made):
    study, old, new = made
    done = subprocess.run(
        COMMAND,
        cwd=revised(study.as_made()).folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1
    assert "report cannot write: File too large" in done.stderr
    assert_whole(study, old)
    assert_recovers(study, new)


@pytest.mark.parametrize("free", [0, 100_000, 600_000])
def test_on_a_full_disk(made, free, tmp_path):
    """A small disk in memory, which only this test's own processes see."""
    study, old, new = made
    apart = ["unshare", "--user", "--map-root-user", "--mount"]
    mount = ["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs"]
    if not shutil.which("unshare") or subprocess.call([*apart, *mount, tmp_path]):
        pytest.skip("this system gives no mount namespace")
    script = f"""
        mv results kept && mkdir results && {" ".join(mount)} results && cp -a kept/. results
        head -c {free} /dev/zero > results/room; cat /dev/zero > results/filler; rm results/room
        "$@"; status=$?
        rm -r results/filler kept && cp -a results kept && exit $status
    """
    folder = revised(study.as_made()).folder
    command = [*apart, "sh", "-c", script, "sh", *COMMAND]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    (folder / "kept").replace(folder / "results")
    assert done.returncode == 1
    assert "No space left on device" in done.stderr.split("error:", 1)[1]
    assert_whole(study, old)
    assert_recovers(study, new)


@pytest.mark.parametrize("share", [0, 0.03, 0.5, 0.97])
def test_with_an_empty_or_truncated_delivery(made, share):
    study, old, new = made
    deaths = revised(study.as_made()).folder / "deaths/all.csv"
    whole = deaths.read_bytes()
    deaths.write_bytes(whole[: int(share * len(whole))])
    study.run("--set", "validation.max_loss=0.1", status=2)
    assert_whole(study, old)
    deaths.write_bytes(whole)
    assert_recovers(study, new)
