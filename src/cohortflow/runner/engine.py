"""Snakemake as the command starts it: `python -m cohortflow.runner.engine LOG ARGUMENT...`.

With a LOG, Snakemake's messages go there. It ends when its standard input does.
"""

import os
import sys

from cohortflow.runner.job import end_with
from cohortflow.runner.workers import warm

if __name__ == "__main__":
    end_with(lambda: os.read(0, 1))
    # First, so that the jobs' libraries and Snakemake load side by side.
    warm()
    if log := sys.argv.pop(1):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)

    from snakemake.cli import main

    main()
