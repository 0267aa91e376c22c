"""Finding and moving the pointer to an output folder's latest run.

The pointer is the symbolic link `latest`. Where the file system allows no links, it is the file
`latest.txt`, which holds the run's relative path.
"""

import errno
from pathlib import Path

from cohortflow.errors import InputError
from cohortflow.publishing.manifest import MANIFEST

LATEST = "latest"
POINTER = "latest.txt"
RUNS = "runs"

_LINKS_UNSUPPORTED_ERRNOS = {
    errno.EPERM,
    errno.EACCES,
    errno.ENOSYS,
    errno.EOPNOTSUPP,
    errno.EINVAL,
}


def latest_run(out: Path) -> Path | None:
    """Return the folder of the latest run in the output folder `out`, or None if it has no run.

    The path is the run's own folder, so it stays valid when `latest` moves on.
    """
    if (out / LATEST).is_symlink():
        run = out / (out / LATEST).readlink()
    elif (out / POINTER).is_file():
        run = out / (out / POINTER).read_text("utf-8", errors="replace").strip()
    else:
        return None
    return run if (run / MANIFEST).is_file() else None


def run_at(place: Path) -> Path:
    """Return the folder of the run that a user means by `place`, or raise an `InputError`.

    `place` is an output folder, its `latest`, or a run's own folder.
    """
    if (place / MANIFEST).is_file():
        return place.resolve()
    out = place.parent if place.name in (LATEST, POINTER) else place
    run = latest_run(out) or latest_run(place)
    if run:
        return run.resolve()
    raise InputError(
        f"{place}: there is no run here. Give an output folder, such as results/sample, or one of "
        "the folders under its runs/."
    )


def require_latest_is_link(out: Path) -> None:
    """Raise an `InputError` if `latest` in `out` is a real file or folder, and so the user's."""
    if (out / LATEST).exists() and not (out / LATEST).is_symlink():
        raise InputError(
            f"{(out / LATEST).absolute()} should be a link to the latest run, but is a file or "
            "folder. Move it away, or choose another --out."
        )


def move_latest(out: Path, run: Path, scratch: Path) -> None:
    """Point the `latest` of the output folder `out` at `run`, in one atomic step.

    `run` is relative to `out`, and `scratch` is an unused path on the same file system.
    """
    scratch.unlink(missing_ok=True)
    try:
        scratch.symlink_to(run, target_is_directory=True)
    except OSError as error:
        if error.errno not in _LINKS_UNSUPPORTED_ERRNOS:
            raise
        scratch.write_text(f"{run.as_posix()}\n", "utf-8")
        scratch.replace(out / POINTER)
        (out / LATEST).unlink(missing_ok=True)
    else:
        scratch.replace(out / LATEST)
        (out / POINTER).unlink(missing_ok=True)
