"""A process for each job, forked from one that has imported everything once.

Importing takes longer than most jobs do. This module itself loads no heavy library.
"""

import multiprocessing
import os
import sys
from collections.abc import Sequence
from functools import cache
from multiprocessing import connection, forkserver
from multiprocessing.context import ForkServerContext, SpawnContext
from pathlib import Path
from threading import Lock

from cohortflow.runner.job import main
from cohortflow.runner.lock import HOLDER

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_STARTING = Lock()


class JobFailedError(Exception):
    pass


@cache
def warm() -> ForkServerContext | SpawnContext:
    """Start the process that jobs are forked from, without waiting for it."""
    # The jobs share the cores already. One thread also fixes the order in which BLAS sums.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    # Arrow's own allocator holds on to freed memory, where NumPy cannot use it.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if sys.platform == "linux":
        # Each job starts with no memory of its own, and huge pages are quicker to fault in.
        os.environ.setdefault("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1")
        # Else glibc gives each array's memory back, and the next has to fault it in again.
        os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
        os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))
        # Each job imports the main script again, if that is no module.
        script = ["snakemake.cli"] * (sys.modules["__main__"].__spec__ is None)
        forkserver.set_forkserver_preload(["cohortflow.runner.preloaded", *script])
        try:
            forkserver.ensure_running()
        except OSError:
            # Its socket needs a temporary folder with a short path.
            return multiprocessing.get_context("spawn")
        return multiprocessing.get_context("forkserver")
    return multiprocessing.get_context("spawn")


def run_job(
    rule: str, settings: str, inputs: Sequence[str], output: Sequence[str], log: Sequence[str]
) -> None:
    """The body of every rule."""
    job = (rule, settings, [Path(own) for own in inputs], Path(output[0]), Path(log[0]))
    with _STARTING:
        process = warm().Process(target=main, args=(os.environ.get(HOLDER), *job))
        process.start()
    connection.wait([process.sentinel])
    # Starting a process reads the exit status of any other that has ended, which can be read once.
    with _STARTING:
        process.join()
    if process.exitcode:
        raise JobFailedError(f"{rule} ended with status {process.exitcode}. See {log[0]}")
