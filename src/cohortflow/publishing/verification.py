"""Checking a run's files against its manifest."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cohortflow.checksums import sha256_of
from cohortflow.errors import InputError
from cohortflow.publishing.manifest import MANIFEST, Manifest, read_manifest


def listed_files(manifest: Manifest) -> dict[str, str]:
    """The checksum of each, by its path in the run's folder."""
    tables = {f"tables/{name}.parquet": own["sha256"] for name, own in manifest["tables"].items()}
    return tables | dict(manifest.get("files", {}))


def files_in(run: Path) -> set[str]:
    return {path.relative_to(run).as_posix() for path in run.rglob("*") if not path.is_dir()}


def strangers(run: Path, manifest: Manifest) -> list[str]:
    """The files that the run did not make. An early release listed no checksum of its report."""
    return sorted(files_in(run) - {MANIFEST, "report.html", *listed_files(manifest)})


def faults(run: Path) -> list[str]:
    """A line for each file that is missing or altered, and for a table that is not the run's."""
    manifest, present = read_manifest(run), files_in(run)
    listed = listed_files(manifest)
    with ThreadPoolExecutor(2) as threads:
        sums = {name: threads.submit(sha256_of, run / name) for name in present & set(listed)}
    found = [
        f"{name} {'has been altered' if name in present else 'is missing'}"
        for name, expected in listed.items()
        if name not in present or sums[name].result() != expected
    ]
    extra = (name for name in strangers(run, manifest) if name.endswith(".parquet"))
    return found + [f"{name} is not in the manifest" for name in extra]


def is_whole(run: Path) -> bool:
    try:
        return not faults(run)
    except (InputError, OSError):
        return False
