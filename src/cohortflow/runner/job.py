"""What happens in a job's own process."""

import errno
import json
import os
import resource
import sys
import time
from collections.abc import Callable
from multiprocessing import parent_process
from pathlib import Path
from threading import Thread

from cohortflow.errors import BAD_INPUT_STATUS, InputError
from cohortflow.runner import lock
from cohortflow.runner.layout import REFUSAL
from cohortflow.runner.seals import seal
from cohortflow.terminal import print_any_text

_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


def main(
    run: str | None, rule: str, settings: str, inputs: list[Path], output: Path, log: Path
) -> None:
    # Imported late, so that Snakemake's own process loads no pandas.
    from cohortflow.runner.folders import Job
    from cohortflow.runner.table_jobs import JOBS

    if parent := parent_process():
        end_with(parent.join)
    print_any_text()
    started, terminal = time.monotonic(), os.dup(2)
    try:
        with lock.join(run), log.open("wb") as messages:
            os.dup2(messages.fileno(), 2)
            done = JOBS[rule](Job(json.loads(settings), output, inputs))
            seal(output)
            seconds = time.monotonic() - started
            os.write(2, f"Took {seconds:.2f} s and {_peak_megabytes():.0f} MB\n".encode())
    except InputError as error:
        REFUSAL.write_text(str(error), "utf-8", errors="backslashreplace")
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT_STATUS)
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        # The log is on the same disk.
        os.write(terminal, f"error: {rule} cannot write: {os.strerror(error.errno)}\n".encode())
        sys.exit(1)
    sys.stdout.write(f"{rule.replace('_', ' '):<15} {seconds:5.1f} s  {done}\n")


def end_with(wait: Callable[[], object]) -> None:
    """End this process as soon as `wait` returns, so that a killed run leaves nothing working."""

    def watch() -> None:
        wait()
        os._exit(1)

    Thread(target=watch, daemon=True).start()


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
