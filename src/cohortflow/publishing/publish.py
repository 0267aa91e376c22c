"""Publishing a run: copying it to `runs/<id>`, checking it, and moving `latest` in one step."""

import json
import os
import secrets
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from cohortflow.checksums import sha256_of
from cohortflow.errors import InputError
from cohortflow.publishing.datapackage import datapackage
from cohortflow.publishing.latest import RUNS, latest_run, move_latest, require_latest_is_link
from cohortflow.publishing.manifest import MANIFEST, Manifest, read_manifest, what_differs
from cohortflow.publishing.tables import CHANGES
from cohortflow.publishing.verification import faults, matches_manifest


def publish(out: Path, manifest: Manifest, tables: list[Path], report: Path, scratch: Path) -> Path:
    """Return the run's folder within `out`, which is the latest run's if nothing has changed.

    The run is put together at `scratch`, so that a folder under runs/ is always whole.
    """
    require_latest_is_link(out)
    if (latest := latest_run(out)) and _has_same_results(latest, manifest):
        return Path(RUNS, latest.name)
    if scratch.is_symlink() or scratch.is_file():
        scratch.unlink()
    shutil.rmtree(scratch, ignore_errors=True)
    run = _left_by_a_crash(out, manifest) or _add_run(out, manifest, tables, report, scratch)
    _flush(out / RUNS)
    move_latest(out, run, scratch)
    return run


def _add_run(
    out: Path, manifest: Manifest, tables: list[Path], report: Path, scratch: Path
) -> Path:
    (out / RUNS).mkdir(exist_ok=True)
    if not os.access(out / RUNS, os.W_OK | os.X_OK):
        raise PermissionError(
            f"cannot write in {(out / RUNS).absolute()}: the folder is read-only."
        )
    now = datetime.now(UTC)
    run = Path(RUNS, f"{now:%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}")
    manifest = {"run_id": run.name, "created": now.isoformat(timespec="seconds")} | manifest
    try:
        _assemble(scratch, manifest, tables, report)
    except OSError:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    scratch.rename(out / run)
    return run


def _has_same_results(latest: Path, manifest: Manifest) -> bool:
    before = _manifest_or_empty(latest)
    if not before:
        return False
    ignored = {CHANGES.name: None}
    has_same_tables = before["tables"] | ignored == manifest["tables"] | ignored
    # A file that was renamed changes no table, but the manifest has to name it rightly.
    has_same_files = before["inputs"] == manifest["inputs"]
    return (
        has_same_tables
        and has_same_files
        and not what_differs(before, manifest)
        and matches_manifest(latest)
    )


def _left_by_a_crash(out: Path, manifest: Manifest) -> Path | None:
    """Find this very run, if it reached runs/ and was stopped before `latest` moved to it."""
    for run in (out / RUNS).glob("*"):
        stored = _manifest_or_empty(run)
        is_ours = stored.get("run_id") == run.name and not run.is_symlink()
        if (
            is_ours
            and all(stored.get(key) == manifest[key] for key in manifest)
            and matches_manifest(run)
        ):
            return Path(RUNS, run.name)
    return None


def _manifest_or_empty(run: Path) -> Manifest:
    try:
        return read_manifest(run)
    except InputError:
        return {}


def _assemble(draft: Path, manifest: Manifest, tables: list[Path], report: Path) -> None:
    (draft / "tables").mkdir(parents=True)
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(partial(_copy, folder=draft / "tables"), tables))
    shutil.copyfile(report, draft / "report.html")
    _write_json(draft / "datapackage.json", datapackage(manifest))
    files = {name: sha256_of(draft / name) for name in ("report.html", "datapackage.json")}
    _write_json(draft / MANIFEST, manifest | {"files": files})
    if found := faults(draft):
        raise OSError(f"the run is not whole: {'; '.join(found)}. Run again.")
    # Else a power cut could leave `latest` on files that never reached the disk.
    for path in (*draft.rglob("*"), draft):
        _flush(path)


def _copy(file: Path, folder: Path) -> None:
    _flush(shutil.copyfile(file, folder / file.name))


def _write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False), "utf-8")


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError:
        # Some network file systems cannot flush a folder.
        if not path.is_dir():
            raise
    finally:
        os.close(descriptor)
