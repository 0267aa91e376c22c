"""Snakemake as the command starts it: `python -m cohortflow.runner.engine LOG ARGUMENT...`.

With a LOG, Snakemake's messages go there. It ends when its standard input does.
"""

import os
import sys

from cohortflow.runner.imports import deferring, do_without, lasting
from cohortflow.runner.job import end_with
from cohortflow.runner.workers import warm


def _snakemake(words: list[str]) -> bool:
    # Snakemake loads every plugin, and Slurm's imports pandas for a report that few ask for.
    with lasting(), deferring("pandas"):
        from snakemake.cli import args_to_api, parse_args
        from snakemake.exceptions import print_exception

    try:
        with lasting():
            parser, arguments = parse_args(words)
        is_local = arguments.executor in (None, "local")
        if is_local and not (arguments.report or arguments.reporter or arguments.logger):
            # Snakemake would load it to see whether a parameter is a table. Ours are text.
            do_without("pandas")
        if is_local and "--max-jobs-per" not in " ".join(words):
            # Under a rate limit, which no flag lifts, each round of scheduling sets a timer for
            # one more. With a thousand jobs, those rounds take a whole core.
            arguments.max_jobs_per_timespan = None
        return bool(args_to_api(arguments, parser))
    except Exception as error:
        print_exception(error)
        return False


if __name__ == "__main__":
    end_with(lambda: os.read(0, 1))
    # First, so that the jobs' libraries and Snakemake load side by side.
    warm()
    if log := sys.argv.pop(1):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)

    sys.exit(0 if _snakemake(sys.argv[1:]) else 1)
