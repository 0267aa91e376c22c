"""Running the workflow for `cohortflow run`."""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Literal

from cohortflow.config.model import Config
from cohortflow.errors import InputError
from cohortflow.installation import PROFILE, SNAKEFILE
from cohortflow.publishing.latest import latest_run, refuse_foreign
from cohortflow.runner import lock
from cohortflow.runner.layout import DOWNLOADED, LOGS, REFUSAL, RESOLVED_CONFIG

Shown = Literal["nothing", "progress", "messages"]
"""Snakemake's `messages` are for a user who has addressed it with arguments."""

_LOG = LOGS / "snakemake.log"
_LOG_LINES_SHOWN = 25


class RunFailedError(Exception):
    """For any reason but the input or the config."""


def launch(config: Config, out: Path, arguments: Sequence[str], shown: Shown) -> bool:
    """Run Snakemake with these `arguments`. Says whether a new run was published."""
    with ExitStack() as stack:
        try:
            refuse_foreign(out)
            held = stack.enter_context(lock.hold(out))
            _prepare(config, out)
            log = stack.enter_context((out / _LOG).open("ab"))
        except OSError as error:
            raise InputError(f"{out}: cannot write results here: {error.strerror}") from None
        before = latest_run(out)
        command = [
            *(sys.executable, "-P", "-m", "cohortflow.runner.engine"),
            "" if shown == "messages" else str((out / _LOG).absolute()),
            f"--snakefile={SNAKEFILE}",
            f"--directory={out.absolute()}",
            f"--configfile={(out / RESOLVED_CONFIG).absolute()}",
            f"--workflow-profile={PROFILE}",
            *arguments,
        ]
        snakemake = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=log if shown == "nothing" else None,
            pass_fds=[held.fileno()],
            env=os.environ | {lock.HOLDER: lock.holder(out)},
        )
        if _wait(stack.enter_context(snakemake)):
            raise _failure(out)
        return latest_run(out) != before


def warnings_of(out: Path) -> list[str]:
    """Those of the last run's downloads, which are of the moment and so in no table."""
    return (out / DOWNLOADED).read_text("utf-8").splitlines() if (out / DOWNLOADED).exists() else []


def _prepare(config: Config, out: Path) -> None:
    (out / LOGS).mkdir(parents=True, exist_ok=True)
    for old in (REFUSAL, _LOG):
        (out / old).unlink(missing_ok=True)
    (out / RESOLVED_CONFIG).write_text(config.model_dump_json(indent=2), "utf-8")


def _wait(snakemake: "subprocess.Popen[bytes]") -> int:
    try:
        return snakemake.wait()
    except KeyboardInterrupt:
        # It has had the same signal, and needs a moment to stop its jobs.
        snakemake.wait()
        raise


def _failure(out: Path) -> Exception:
    if (out / REFUSAL).exists() and (refusal := (out / REFUSAL).read_text("utf-8")):
        return InputError(refusal)
    tail = (out / _LOG).read_text("utf-8", errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
    return RunFailedError("\n  ".join([f"the run failed. The logs are in {out / LOGS}", *tail]))
