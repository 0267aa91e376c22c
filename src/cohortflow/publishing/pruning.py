"""Removing old runs, and nothing else."""

import shutil
from pathlib import Path

from cohortflow.errors import InputError
from cohortflow.publishing.latest import RUNS, latest_run
from cohortflow.publishing.manifest import read_manifest
from cohortflow.publishing.verification import strangers


def prune(out: Path, keep: int, scratch: Path) -> int:
    """Keep the newest `keep` runs, among them the latest. Counts those removed."""
    latest = latest_run(out)
    others = [run for run in (out / RUNS).iterdir() if not (latest and run.name == latest.name)]
    ours = sorted((rank, run) for run in others if (rank := _rank(run)))
    old = ours[: max(len(ours) - (keep - 1), 0)]
    for _, run in old:
        # Moved out of sight first, so that a folder under runs/ is always whole.
        shutil.rmtree(scratch, ignore_errors=True)
        shutil.rmtree(run.rename(scratch))
    return len(old)


def _rank(run: Path) -> tuple[str, int] | None:
    """None for what is not a run as we left it: a copy, a link, or one with a user's file in it."""
    try:
        manifest = read_manifest(run)
    except InputError:
        return None
    if run.is_symlink() or manifest["run_id"] != run.name or strangers(run, manifest):
        return None
    return manifest["created"], run.stat().st_mtime_ns
