"""Checking a run's files against its manifest."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cohortflow.checksums import sha256_of
from cohortflow.errors import InputError
from cohortflow.publishing.manifest import MANIFEST, Manifest, read_manifest


def listed_files(manifest: Manifest) -> dict[str, str]:
    """Return the checksum of each file that the manifest lists, by its path in the run's folder."""
    tables = {
        f"tables/{name}.parquet": entry["sha256"] for name, entry in manifest["tables"].items()
    }
    return tables | dict(manifest.get("files", {}))


def _files_in(run: Path) -> set[str]:
    return {path.relative_to(run).as_posix() for path in run.rglob("*") if not path.is_dir()}


def unlisted_files(run: Path, manifest: Manifest) -> list[str]:
    """Return the relative paths of the files in a run's folder that the run did not make."""
    # The report is named here because an old run's manifest may not list it.
    return sorted(_files_in(run) - {MANIFEST, "report.html", *listed_files(manifest)})


def faults(run: Path) -> list[str]:
    """Return a message for each missing or altered file of a run, and for each unlisted table."""
    manifest = read_manifest(run)
    present = _files_in(run)
    listed = listed_files(manifest)
    with ThreadPoolExecutor(2) as threads:
        checksums = {name: threads.submit(sha256_of, run / name) for name in present & set(listed)}
    messages = []
    for name, expected in listed.items():
        if name not in present:
            messages.append(f"{name} is missing")
        elif checksums[name].result() != expected:
            messages.append(f"{name} has been altered")
    for name in unlisted_files(run, manifest):
        if name.endswith(".parquet"):
            messages.append(f"{name} is not in the manifest")
    return messages


def matches_manifest(run: Path) -> bool:
    """Return whether the folder `run` can be read, and its files match its manifest."""
    try:
        return not faults(run)
    except (InputError, OSError):
        return False
