"""Carrying the cause of a job's failure to the user, since Snakemake says only that it failed."""

import json
import signal
from pathlib import Path

from cohortflow.errors import InputError
from cohortflow.pipeline.layout import FAILURE

_MEMORY_ADVICE = "Run with fewer --cores, or make each job smaller with --set shards=N."


class RunFailedError(Exception):
    """A run failed for some reason other than its input or its config."""


def record_failure(error: InputError | RunFailedError) -> bool:
    """Store an error in the working folder, unless one is there. Return whether one is stored."""
    content = json.dumps({"is_refusal": isinstance(error, InputError), "message": str(error)})
    try:
        with FAILURE.open("x", encoding="utf-8") as file:
            file.write(content)
    except FileExistsError:
        return recorded_failure(Path()) is not None
    except OSError:
        return False
    return True


def recorded_failure(out: Path) -> InputError | RunFailedError | None:
    """Return the error of the first job that failed in an output folder, if one was stored."""
    try:
        stored = json.loads((out / FAILURE).read_text("utf-8"))
    except (OSError, ValueError):
        return None
    return (InputError if stored["is_refusal"] else RunFailedError)(stored["message"])


def explain_exception(rule: str, error: Exception, log: Path) -> InputError | RunFailedError:
    """Return the error to show for an exception in a job."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, MemoryError):
        return RunFailedError(f"{rule} ran out of memory. {_MEMORY_ADVICE}")
    if isinstance(error, OSError) and error.strerror:
        path = error.filename2 or error.filename
        place = f" ({Path(path).absolute()})" if isinstance(path, str | Path) else ""
        return RunFailedError(f"{rule} cannot write or read a file{place}: {error.strerror}")
    if isinstance(error, OSError):
        return RunFailedError(f"{rule}: {error}")
    return RunFailedError(
        f"{rule} failed with {type(error).__name__}: {error}\nThe details are in {log.absolute()}"
    )


def explain_exit(rule: str, exit_code: int, log: Path) -> RunFailedError:
    """Return the error to show for a job that ended without saying why. A signal is negative."""
    if exit_code == -signal.SIGKILL:
        return RunFailedError(
            f"{rule} was killed (SIGKILL), most likely for lack of memory. {_MEMORY_ADVICE}"
        )
    cause = signal.strsignal(-exit_code) if exit_code < 0 else f"status {exit_code}"
    return RunFailedError(f"{rule} ended early ({cause}). The details are in {log.absolute()}")
