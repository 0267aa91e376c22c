"""One run at a time in an output folder. The system frees a lock however its holder ends."""

import fcntl
import os
import platform
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from cohortflow.errors import InputError
from cohortflow.pipeline.layout import JOBS_LOCK, RUN_LOCK

HOLDER = "COHORTFLOW_LOCK_HOLDER"
"""The environment variable by which a run's processes know the lock to be their own."""
_PATIENCE_SECONDS = 2.0
"""A run that was killed takes a moment to go."""


def hold(out: Path) -> IO[str]:
    """Lock the folder until the returned file is closed in every process that has it."""
    (out / RUN_LOCK).parent.mkdir(parents=True, exist_ok=True)
    file = (out / RUN_LOCK).open("a", encoding="utf-8")
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not _try_to_lock(file):
        if time.monotonic() > deadline:
            file.close()
            raise InputError(
                f"Another run is writing to {out.absolute()}: {holder(out)}. "
                "Wait for it to end, or choose another --out."
            )
        time.sleep(0.05)
    file.truncate(0)
    since = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"
    file.write(f"process {os.getpid()} on {platform.node()}, since {since}")
    file.flush()
    with (out / JOBS_LOCK).open("a") as jobs:
        if not _try_to_lock(jobs):
            print("Waiting for the jobs of a run that was killed.", flush=True)
            fcntl.flock(jobs, fcntl.LOCK_EX)
    return file


def holder(out: Path) -> str:
    """Return the words that name the process which holds, or last held, the folder's lock."""
    path = out / RUN_LOCK
    return path.read_text("utf-8", errors="replace") if path.exists() else ""


def join(sender: str | None) -> IO[str]:
    """Keep later runs out while a job lasts. Stop if `sender` is no longer the lock's holder."""
    jobs = JOBS_LOCK.open("a+")
    fcntl.flock(jobs, fcntl.LOCK_SH)
    if sender not in (None, holder(Path())):
        raise SystemExit("The run that sent this job has ended, and another has begun.")
    return jobs


def _try_to_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
