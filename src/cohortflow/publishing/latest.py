"""Which run is the latest: a link, or a line of text where links are not allowed."""

import errno
from pathlib import Path

from cohortflow.errors import InputError
from cohortflow.publishing.manifest import MANIFEST

LATEST = "latest"
POINTER = "latest.txt"
RUNS = "runs"

_NO_LINKS = {errno.EPERM, errno.EACCES, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL}


def latest_run(out: Path) -> Path | None:
    """The run's own folder, which stays as it is when `latest` moves on."""
    if (out / LATEST).is_symlink():
        run = out / (out / LATEST).readlink()
    elif (out / POINTER).is_file():
        run = out / (out / POINTER).read_text("utf-8", errors="replace").strip()
    else:
        return None
    return run if (run / MANIFEST).is_file() else None


def run_at(place: Path) -> Path:
    """The run that a user means by an output folder, its `latest`, or a run's own folder."""
    if (place / MANIFEST).is_file():
        return place.resolve()
    out = place.parent if place.name in (LATEST, POINTER) else place
    if run := latest_run(out) or latest_run(place):
        return run.resolve()
    raise InputError(
        f"{place}: there is no run here. Give an output folder, such as results/sample, or one of "
        "the folders under its runs/."
    )


def refuse_foreign(out: Path) -> None:
    if (out / LATEST).exists() and not (out / LATEST).is_symlink():
        raise InputError(
            f"{(out / LATEST).absolute()} should be a link to the latest run, but is a file or "
            "folder. Move it away, or choose another --out."
        )


def move_latest(out: Path, run: Path, scratch: Path) -> None:
    """In one step. `run` is relative to `out`, and `scratch` is a free name on the same disk."""
    scratch.unlink(missing_ok=True)
    try:
        scratch.symlink_to(run, target_is_directory=True)
    except OSError as error:
        if error.errno not in _NO_LINKS:
            raise
        scratch.write_text(f"{run.as_posix()}\n", "utf-8")
        scratch.replace(out / POINTER)
        (out / LATEST).unlink(missing_ok=True)
    else:
        scratch.replace(out / LATEST)
        (out / POINTER).unlink(missing_ok=True)
