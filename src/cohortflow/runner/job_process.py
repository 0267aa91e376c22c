"""What happens in the process of one job."""

import os
import resource
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import parent_process
from pathlib import Path
from threading import Thread

from cohortflow.runner import lock
from cohortflow.runner.failures import explain_exception, record_failure
from cohortflow.terminal import escape_controls

EXPLAINED_FAILURE = 3
"""The exit status of a job that has failed and said why."""

_STDOUT, _STDERR = 1, 2


@dataclass(frozen=True)
class JobRequest:
    """A job as Snakemake hands it over. Paths are within the output folder, where it starts."""

    plan_json: str
    rule: str
    shard: int | None
    inputs: dict[str, list[Path]]
    threads: int
    log: Path
    lock_holder: str | None


def main(request: JobRequest) -> None:
    """Do the job, with its messages in its log, and print a line of progress."""
    # Imported late, so that the process that launches Snakemake need not wait for pandas.
    import pyarrow as pa

    from cohortflow.pipeline.jobs import run_job
    from cohortflow.pipeline.plan import Plan

    if parent := parent_process():
        end_with(parent.join)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Arrow would follow the limit of one thread that is set for BLAS.
    pa.set_cpu_count(request.threads)
    started = time.monotonic()
    terminal = os.dup(_STDERR)
    try:
        with lock.join(request.lock_holder), request.log.open("wb") as log:
            os.dup2(log.fileno(), _STDERR)
            plan = Plan.from_json(request.plan_json, Path())
            progress = run_job(plan, request.rule, request.shard, request.inputs)
    except Exception as error:
        explained = explain_exception(request.rule, error, request.log)
        if not record_failure(explained):
            # The disk is full, so the terminal is all that is left.
            message = escape_controls(f"error: {explained}\n")
            os.write(terminal, message.encode(errors="backslashreplace"))
        with suppress(OSError):
            traceback.print_exc()
        sys.exit(EXPLAINED_FAILURE)

    seconds = time.monotonic() - started
    # The job is done, whether or not anyone still reads its output, as after `| head`.
    with suppress(OSError):
        if progress is None:
            os.write(_STDERR, b"The results of an earlier run still stand\n")
        else:
            os.write(_STDERR, f"Took {seconds:.2f} s and {_peak_megabytes():.0f} MB\n".encode())
            line = f"{request.rule.replace('_', ' '):<15} {seconds:5.1f} s  {progress}\n"
            os.write(_STDOUT, line.encode())


def end_with(wait: Callable[[], object]) -> None:
    """End this process as soon as `wait` returns, so that a killed run leaves nothing working."""

    def watch() -> None:
        wait()
        os._exit(1)

    Thread(target=watch, daemon=True).start()


def _peak_megabytes() -> float:
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6
