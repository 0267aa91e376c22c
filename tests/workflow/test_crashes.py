"""Whatever happens to a real run, `latest` is whole, the cause is said, and the next run succeeds.

`tests/pipeline/test_any_history.py` tries a crash at any write, without real processes.
"""

import os
import resource
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from command import checksums, manifest
from study import Study

from cohortflow.pipeline.layout import PUBLISHED_RUN, SCRATCH
from cohortflow.publishing.latest import move_latest
from cohortflow.publishing.verification import faults

COMMAND = [sys.executable, "-m", "cohortflow", "run", "study.yaml"]
IN_A_NAMESPACE = ["unshare", "--user", "--map-root-user", "--mount"]
PAUSES_IN_A_JOB = """
import os, sys, time

def pause(event, about):
    if event == "open" and {path!r} in str(about[0]) and "w" in (about[1] or ""):
        os.write(1, f"paused {{os.getpid()}}\\n".encode())
        time.sleep(600)

sys.addaudithook(pause)
"""
MOMENTS = {"early": ".work/validate/0/fertility", "late": ".work/draft/manifest.json"}
KILLS = {
    "the command": lambda command, job: command.kill(),
    "the command, politely": lambda command, job: command.terminate(),
    "every process": lambda command, job: os.killpg(command.pid, signal.SIGKILL),
    "snakemake": lambda command, job: psutil.Process(command.pid).children()[0].kill(),
    "the job": lambda command, job: os.kill(job, signal.SIGKILL),
    "an interrupt of the command": lambda command, job: command.send_signal(signal.SIGINT),
    "ctrl-c": lambda command, job: os.killpg(command.pid, signal.SIGINT),
}
EXPLANATIONS = {
    "the job": "was killed (SIGKILL), most likely for lack of memory",
    "an interrupt of the command": "Interrupted. Earlier results are as they were.",
    "the command, politely": "Interrupted. Earlier results are as they were.",
    "ctrl-c": "Interrupted. Earlier results are as they were.",
}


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


def need_a_mount_namespace(folder):
    mount = ["mount", "-t", "tmpfs", "tmpfs", folder]
    if not shutil.which("unshare") or subprocess.call([*IN_A_NAMESPACE, *mount]):
        pytest.skip("this system gives no mount namespace")


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("kill", KILLS)
def test_killed_in_the_middle_of_a_job(made, kill, moment, save):
    study, old, new = made
    hook = save(PAUSES_IN_A_JOB.format(path=MOMENTS[moment]), "sitecustomize.py")
    with subprocess.Popen(
        COMMAND,
        cwd=revised(study.as_made()).folder,
        env=os.environ | {"PYTHONPATH": str(hook.parent)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as command:
        job = next(int(line.split()[1]) for line in command.stdout if line.startswith("paused"))
        KILLS[kill](command, job)
        # The pipes close only when every process of the run has ended.
        _, messages = command.communicate(timeout=120)
    assert command.returncode != 0
    assert EXPLANATIONS.get(kill, "") in messages
    assert "Traceback" not in messages
    assert_whole(study, old)
    assert_recovers(study, new)


@pytest.mark.parametrize("redirection", ["", "2>&1"])
def test_a_run_goes_on_when_nobody_reads_its_progress(made, redirection):
    study, _, new = made
    script = f'set -o pipefail; "$@" {redirection} | head -1'
    folder = revised(study.as_made()).folder
    done = subprocess.run(
        ["bash", "-c", script, "bash", *COMMAND], cwd=folder, capture_output=True, check=False
    )
    assert (done.returncode, done.stdout[:6], done.stderr) == (0, b"ingest", b"")
    assert_whole(study, new)


def test_a_read_only_runs_folder_is_named(made, tmp_path):
    study, old, new = made
    need_a_mount_namespace(tmp_path)
    runs = "results/study/runs"
    script = f'mount --bind {runs} {runs} && mount -o remount,bind,ro {runs} && "$@"'
    done = subprocess.run(
        [*IN_A_NAMESPACE, "sh", "-c", script, "sh", *COMMAND],
        cwd=revised(study.as_made()).folder,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1
    assert done.stderr.startswith(f"error: publish: cannot write in {study.out / 'runs'}")
    assert_whole(study, old)
    assert_recovers(study, new)


def test_stopped_between_storing_a_run_and_moving_latest(made):
    study, _, new = made
    before = study.as_made().latest
    revised(study).run()
    stored = study.latest
    move_latest(study.out, before.relative_to(study.out), study.out / SCRATCH)
    (study.out / PUBLISHED_RUN).unlink()
    assert_recovers(study, new)
    assert study.latest == stored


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
    assert "report cannot write or read a file: File too large" in done.stderr
    assert_whole(study, old)
    assert_recovers(study, new)


@pytest.mark.parametrize("free", [0, 100_000, 600_000])
def test_on_a_full_disk(made, free, tmp_path):
    """A small disk in memory, which only this test's own processes see."""
    study, old, new = made
    need_a_mount_namespace(tmp_path)
    script = f"""
        mv results kept && mkdir results && mount -t tmpfs -o size=20m tmpfs results
        cp -a kept/. results
        head -c {free} /dev/zero > results/room; cat /dev/zero > results/filler; rm results/room
        "$@"; status=$?
        rm -r results/filler kept && cp -a results kept && exit $status
    """
    folder = revised(study.as_made()).folder
    command = [*IN_A_NAMESPACE, "sh", "-c", script, "sh", *COMMAND]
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
