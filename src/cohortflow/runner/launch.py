"""Running the workflow for `cohortflow run`."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from cohortflow.config.model import Config
from cohortflow.errors import InputError
from cohortflow.publishing.latest import latest_run
from cohortflow.runner.bundled import PROFILE, SNAKEFILE
from cohortflow.runner.layout import COMMAND_LOCK, LOGS, REFUSAL, RESOLVED_CONFIG
from cohortflow.runner.lock import hold
from cohortflow.runner.summary import summary

_LOG_LINES_SHOWN = 25


def launch(config: Config, out: Path, cores: str, snakemake_arguments: Sequence[str]) -> int:
    """Run Snakemake, and give the exit status. Jobs print their own progress.

    Snakemake's messages go to a log, unless the user has addressed it with arguments.
    """
    with _prepared(config, out):
        return _run(out, cores, snakemake_arguments)


def _run(out: Path, cores: str, snakemake_arguments: Sequence[str]) -> int:
    before = latest_run(out)
    command = [
        *(sys.executable, "-P", "-m", "snakemake"),
        f"--snakefile={SNAKEFILE}",
        f"--directory={out.absolute()}",
        f"--configfile={(out / RESOLVED_CONFIG).absolute()}",
        f"--cores={cores}",
        f"--workflow-profile={PROFILE}",
        *snakemake_arguments,
    ]
    log = out / LOGS / "snakemake.log"
    with log.open("wb") as messages:
        status = _wait(subprocess.Popen(command, stderr=None if snakemake_arguments else messages))

    if status == 0:
        if not snakemake_arguments:
            is_new = latest_run(out) != before
            print("Nothing has changed since the last run.\n" * (not is_new) + summary(out, is_new))
        return 0
    if (out / REFUSAL).exists():
        raise InputError((out / REFUSAL).read_text("utf-8"))
    tail = log.read_text("utf-8", errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
    print(*tail, f"error: the run failed. The logs are in {out / LOGS}", sep="\n", file=sys.stderr)
    return 1


def _prepared(config: Config, out: Path) -> IO[bytes]:
    """Lock the output folder and put the config in it. Gives the lock."""
    try:
        lock = hold(out / COMMAND_LOCK)
        (out / LOGS).mkdir(parents=True, exist_ok=True)
        (out / REFUSAL).unlink(missing_ok=True)
        (out / RESOLVED_CONFIG).write_text(config.model_dump_json(indent=2), "utf-8")
    except OSError as error:
        raise InputError(f"{out}: cannot write results here: {error.strerror}") from None
    return lock


def _wait(snakemake: "subprocess.Popen[bytes]") -> int:
    try:
        return snakemake.wait()
    except KeyboardInterrupt:
        # It has had the same signal, and needs a moment to stop its jobs.
        snakemake.wait()
        raise
