"""Snakemake as the command starts it: `python -m cohortflow.runner.engine LOG ARGUMENT...`.

Unless LOG is empty, Snakemake's messages go there. The process ends when its standard input does,
which is when the command that started it has gone.
"""

import os
import signal
import sys
import threading

from cohortflow.runner.job_process import end_with
from cohortflow.runner.workers import start_server, stop_workers


def _interrupt(_signal: int, _frame: object) -> None:
    """Stop the local jobs, and have Snakemake cancel any on a cluster."""
    # Ctrl-C comes twice: from the terminal, and passed on by the command.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stop_workers()
    raise KeyboardInterrupt


def main(log: str, arguments: list[str]) -> None:
    """Run Snakemake, and exit with its status."""
    end_with(lambda: os.read(0, 1))
    # This comes first, so that the jobs' libraries and Snakemake load side by side.
    start_server()
    if log:
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)
    signal.signal(signal.SIGINT, _interrupt)

    from snakemake import cli

    try:
        cli.main(arguments)
    finally:
        # Snakemake leaves the timers of its rate limit running, and Python would wait for them.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
