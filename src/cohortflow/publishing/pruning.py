"""Ordering an output folder's runs, and removing old ones but nothing of the user's."""

import shutil
from contextlib import suppress
from pathlib import Path

from cohortflow.errors import InputError
from cohortflow.publishing.latest import RUNS, latest_run
from cohortflow.publishing.manifest import read_manifest
from cohortflow.publishing.verification import unlisted_files


def prune(out: Path, keep: int, scratch: Path) -> int:
    """Remove old runs from the output folder `out`, and return how many were removed.

    The latest run and the `keep` − 1 newest others stay. `scratch` is an unused path on the same
    file system.
    """
    latest = latest_run(out)
    removable = []
    for run in (out / RUNS).iterdir():
        if latest and run.name == latest.name:
            continue
        creation_order = _creation_order(run)
        if creation_order is not None:
            removable.append((creation_order, run))
    excess = max(len(removable) - (keep - 1), 0)
    oldest = sorted(removable)[:excess]
    for _, run in oldest:
        # The run is moved out of sight first, so that a folder under runs/ is always complete.
        shutil.rmtree(scratch, ignore_errors=True)
        shutil.rmtree(run.rename(scratch))
    return len(oldest)


def newest_run(out: Path) -> Path | None:
    """Return the run under runs/ that was published last, whatever `latest` says."""
    created = {}
    for run in (out / RUNS).glob("*"):
        with suppress(InputError):
            created[run] = read_manifest(run)["created"], run.stat().st_mtime_ns
    return max(created, key=created.__getitem__, default=None)


def _creation_order(run: Path) -> tuple[str, int] | None:
    """Return a key that sorts runs from the oldest, or None if the folder must not be removed.

    Only a run as it was published may be removed: not a copy, a link, or one with a user's file.
    """
    try:
        manifest = read_manifest(run)
    except InputError:
        return None
    if run.is_symlink() or manifest["run_id"] != run.name or unlisted_files(run, manifest):
        return None
    return manifest["created"], run.stat().st_mtime_ns
