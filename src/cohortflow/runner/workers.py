"""A process for each job, forked from a server that has imported everything once.

Importing takes longer than most jobs do. Where forking is not safe, as on macOS, each job's
process is spawned afresh instead. This module itself loads no heavy library.
"""

import multiprocessing
import os
import sys
from functools import cache
from multiprocessing import connection, forkserver
from multiprocessing.context import ForkServerContext, SpawnContext
from multiprocessing.process import BaseProcess
from threading import Event, Lock

from cohortflow.runner import job_process
from cohortflow.runner.failures import RunFailedError, explain_exit, record_failure
from cohortflow.runner.job_process import EXPLAINED_FAILURE, JobRequest

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_starting = Lock()
_stopping = Event()
_running: set[BaseProcess] = set()


@cache
def start_server() -> ForkServerContext | SpawnContext:
    """Start the process that jobs are forked from, without waiting for it. Return its context."""
    # The jobs share the cores already. One thread also fixes the order in which BLAS sums.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    # Arrow's own allocator holds on to freed memory, where NumPy cannot use it.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    # Each job starts with no memory of its own, and huge pages are quicker to fault in.
    os.environ.setdefault("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1")
    # Else glibc gives each array's memory back, and the next array has to fault it in again.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))
    preloaded = ["cohortflow.runner.preloaded"]
    if sys.modules["__main__"].__spec__ is None:
        # Each job imports the main script again, and here that is the `snakemake` command.
        preloaded.append("snakemake.cli")
    forkserver.set_forkserver_preload(preloaded)
    try:
        forkserver.ensure_running()
    except OSError:
        # The server's socket needs a temporary folder with a short path.
        return multiprocessing.get_context("spawn")
    return multiprocessing.get_context("forkserver")


def run_in_worker(request: JobRequest) -> None:
    """Do a job in a process of its own, and wait for it. Raise an error if it fails."""
    with _starting:
        process = start_server().Process(target=job_process.main, args=(request,))
        process.start()
        _running.add(process)
    if _stopping.is_set():
        process.kill()
    connection.wait([process.sentinel])
    # Starting a process reads the exit status of any other that has ended, which can be read once.
    with _starting:
        process.join()
        _running.discard(process)
    if process.exitcode == EXPLAINED_FAILURE:
        raise RunFailedError(f"{request.rule} failed. The details are in {request.log}")
    if process.exitcode:
        error = explain_exit(request.rule, process.exitcode, request.log)
        record_failure(error)
        raise error


def stop_workers() -> None:
    """Kill the jobs that are running on this machine, and any that start later."""
    _stopping.set()
    for process in list(_running):
        process.kill()
