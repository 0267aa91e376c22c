"""Running the workflow for `cohortflow run`."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import current_thread, main_thread
from typing import IO, Literal

from cohortflow.config.model import Config
from cohortflow.errors import InputError
from cohortflow.installation import PROFILE, SNAKEFILE
from cohortflow.pipeline.layout import DOWNLOAD_WARNINGS, FAILURE, LOGS, RESOLVED_CONFIG
from cohortflow.publishing.latest import latest_run, require_latest_is_link
from cohortflow.runner import lock
from cohortflow.runner.failures import RunFailedError, recorded_failure

Shown = Literal["nothing", "progress", "messages"]
"""What is printed during a run. Snakemake's `messages` are for a user who gave it arguments."""

_LOG = LOGS / "snakemake.log"
_LOG_LINES_SHOWN = 25
_LOOKING_FLAG = re.compile(
    r"-[pqkFf]*[nSDl][pqkFf]*|--(dry-?run|(d3)?dag|(rule|file)graph|lint|(detailed-)?summary"
    r"|list[\w-]*|report)(=.*)?"
)
"""A flag with which Snakemake runs no job. For any that this misses, the folder is locked."""


def launch(config: Config, out: Path, arguments: Sequence[str], shown: Shown) -> bool:
    """Run Snakemake with these `arguments`, and return whether a new run was published."""
    if is_only_looking(arguments):
        _look(config, out, arguments, shown)
        return False
    with ExitStack() as stack:
        try:
            require_latest_is_link(out)
            held_lock = stack.enter_context(lock.hold(out))
            _prepare(config, out)
            log = stack.enter_context((out / _LOG).open("ab"))
        except OSError as error:
            raise InputError(f"{out}: cannot write results here: {error.strerror}") from None
        before = latest_run(out)
        snakemake = subprocess.Popen(
            _command(out, out / RESOLVED_CONFIG, None if shown == "messages" else log, arguments),
            stdin=subprocess.PIPE,
            stdout=log if shown == "nothing" else None,
            pass_fds=[held_lock.fileno()],
            env=os.environ | {lock.HOLDER: lock.holder(out)},
        )
        was_interrupted = _wait(stack.enter_context(snakemake))
        is_published = latest_run(out) != before
        if was_interrupted and not is_published:
            raise RunFailedError("Interrupted. Earlier results are as they were.")
        if snakemake.returncode and not was_interrupted:
            raise recorded_failure(out) or _unexplained_failure(out)
        return is_published


def is_only_looking(arguments: Sequence[str]) -> bool:
    """Return whether Snakemake's arguments ask about the workflow instead of running it."""
    return "--report-after-run" not in arguments and any(map(_LOOKING_FLAG.fullmatch, arguments))


def download_warnings(out: Path) -> list[str]:
    """Return the warnings of the last run's downloads, which are of the moment and in no table."""
    path = out / DOWNLOAD_WARNINGS
    return path.read_text("utf-8").splitlines() if path.exists() else []


def _look(config: Config, out: Path, arguments: Sequence[str], shown: Shown) -> None:
    """Run Snakemake with no lock. It writes to nothing in the output folder but `.snakemake`."""
    with TemporaryDirectory() as folder:
        config_file = Path(folder, RESOLVED_CONFIG.name)
        config_file.write_text(config.model_dump_json(), "utf-8")
        with subprocess.Popen(
            _command(out, config_file, None, arguments),
            stdin=subprocess.PIPE,
            stdout=sys.stderr if shown == "nothing" else None,
        ) as snakemake:
            _wait(snakemake)
    if snakemake.returncode:
        raise RunFailedError(f"Snakemake ended with status {snakemake.returncode}.")


def _command(
    out: Path, config_file: Path, log: IO[bytes] | None, arguments: Sequence[str]
) -> list[str]:
    return [
        *(sys.executable, "-P", "-m", "cohortflow.runner.engine"),
        str(Path(log.name).absolute()) if log else "",
        f"--snakefile={SNAKEFILE}",
        f"--directory={out.absolute()}",
        f"--configfile={config_file.absolute()}",
        f"--workflow-profile={PROFILE}",
        *arguments,
    ]


def _prepare(config: Config, out: Path) -> None:
    (out / LOGS).mkdir(parents=True, exist_ok=True)
    (out / FAILURE).unlink(missing_ok=True)
    (out / _LOG).unlink(missing_ok=True)
    (out / RESOLVED_CONFIG).write_text(config.model_dump_json(indent=2), "utf-8")


def _wait(snakemake: "subprocess.Popen[bytes]") -> bool:
    """Wait until Snakemake has ended, passing on any interrupt. Return whether there was one.

    SIGTERM, with which systemd and `timeout` stop a command, counts as an interrupt.
    """
    was_interrupted = False
    with ExitStack() as stack:
        if current_thread() is main_thread():
            usual_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, usual_handler)
        while snakemake.returncode is None:
            try:
                snakemake.wait()
            except KeyboardInterrupt:
                # A first interrupt lets Snakemake cancel its jobs. A second does not wait for that.
                snakemake.send_signal(signal.SIGKILL if was_interrupted else signal.SIGINT)
                was_interrupted = True
    return was_interrupted


def _unexplained_failure(out: Path) -> RunFailedError:
    lines = (out / _LOG).read_text("utf-8", errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
    return RunFailedError("\n  ".join([f"the run failed. The logs are in {out / LOGS}", *lines]))
