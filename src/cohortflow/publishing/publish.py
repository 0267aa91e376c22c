"""Make a finished run public: copy it to `runs/<id>`, check it, then move `latest` in one step."""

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
from cohortflow.publishing.latest import RUNS, latest_run, move_latest, refuse_foreign
from cohortflow.publishing.manifest import MANIFEST, Manifest, read_manifest, what_differs
from cohortflow.publishing.tables import CHANGES
from cohortflow.publishing.verification import faults, is_whole


def publish(out: Path, manifest: Manifest, tables: list[Path], report: Path, scratch: Path) -> Path:
    """Gives the run's folder within `out`, which is the latest one if nothing has changed.

    The run is put together at `scratch`, so that a folder under runs/ is always whole.
    """
    refuse_foreign(out)
    if (latest := latest_run(out)) and _is_same(latest, manifest):
        return Path(RUNS, latest.name)
    if scratch.is_symlink() or scratch.is_file():
        scratch.unlink()
    shutil.rmtree(scratch, ignore_errors=True)
    run = _left_by_a_crash(out, manifest) or _added(out, manifest, tables, report, scratch)
    _flush(out / RUNS)
    move_latest(out, run, scratch)
    return run


def _added(out: Path, manifest: Manifest, tables: list[Path], report: Path, scratch: Path) -> Path:
    now = datetime.now(UTC)
    run = Path(RUNS, f"{now:%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}")
    manifest = {"run_id": run.name, "created": now.isoformat(timespec="seconds")} | manifest
    try:
        _assemble(scratch, manifest, tables, report)
    except OSError:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    (out / RUNS).mkdir(exist_ok=True)
    scratch.rename(out / run)
    return run


def _is_same(latest: Path, manifest: Manifest) -> bool:
    if not (before := _manifest_of(latest)):
        return False
    old, new = ({**own["tables"], CHANGES.name: None} for own in (before, manifest))
    return old == new and not what_differs(before, manifest) and is_whole(latest)


def _left_by_a_crash(out: Path, manifest: Manifest) -> Path | None:
    """This very run, if it reached runs/ and was stopped before `latest` moved to it."""
    for run in (out / RUNS).glob("*"):
        own = _manifest_of(run)
        is_ours = own.get("run_id") == run.name and not run.is_symlink()
        if is_ours and all(own.get(key) == manifest[key] for key in manifest) and is_whole(run):
            return Path(RUNS, run.name)
    return None


def _manifest_of(run: Path) -> Manifest:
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
        raise OSError(f"The run is not whole: {'; '.join(found)}. Delete .work and run again.")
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
