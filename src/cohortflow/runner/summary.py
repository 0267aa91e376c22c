"""The few lines that close a run."""

import re
from pathlib import Path

from cohortflow.publishing.change_text import describe_changes
from cohortflow.publishing.latest import LATEST, latest_run
from cohortflow.publishing.manifest import Manifest, read_manifest
from cohortflow.terminal import escape_controls


def summary(out: Path, is_new: bool = True) -> str:
    """Return what the latest run in `out` read, made and set aside. It is empty with no run."""
    run = latest_run(out)
    if run is None:
        return ""
    manifest = read_manifest(run)
    quality = manifest["quality"]
    lines = [
        ("Read", _what_was_read(manifest)),
        ("Made", _what_was_made(manifest)),
        ("Set aside", "\n".join([_what_was_set_aside(manifest), *quality["first_errors"]])),
    ]
    if quality["warning"]:
        lines.append(
            ("Warnings", "\n".join([f"{quality['warning']:,}", *quality["first_warnings"]]))
        )
    if unused := _unused_settings(manifest):
        lines.append(("Not used", f"{unused}: a projection needs fertility and a population"))
    if is_new and manifest.get("changes"):
        lines += describe_changes(manifest["changes"], 1)
    folder = out / LATEST if (out / LATEST).exists() else run
    lines += [("Tables", str(folder / "tables")), ("Report", str(folder / "report.html"))]
    return escape_controls("".join(f"\n{label:<11}{text}" for label, text in lines))


def _what_was_read(manifest: Manifest) -> str:
    counts = manifest["counts"]
    # Each sheet of a workbook is listed as `FILE [SHEET]`.
    files = {re.sub(r" \[.*\]$", "", entry["file"]) for entry in manifest["inputs"]}
    years = str(counts["first_year"])
    if counts["last_year"] != counts["first_year"]:
        years += f"–{counts['last_year']}"
    return f"{_count(len(files), 'file')}: {_count(counts['locations'], 'location')}, {years}"


def _what_was_made(manifest: Manifest) -> str:
    counts = manifest["counts"]
    return _listed(
        _count(counts["life_tables"], "life table"),
        _count(counts["matrices"], "Leslie matrix", "Leslie matrices"),
        _count(counts["projected_locations"], "projected location"),
    )


def _what_was_set_aside(manifest: Manifest) -> str:
    quality = manifest["quality"]
    return _listed(
        _count(quality["location_years_set_aside"], "location-year"),
        _count(quality["others_set_aside"], "other row or projection", "other rows or projections"),
    )


def _unused_settings(manifest: Manifest) -> str:
    """Return the settings that only a projection uses, if the run has some and no projection."""
    if manifest["projection"]:
        return ""
    config = manifest["config"]
    is_set = {
        "scenarios": config.get("scenarios"),
        "groups": any(config.get("groups", {}).values()),
        "projection.trace": config["projection"].get("trace"),
    }
    return ", ".join(name for name in is_set if is_set[name])


def _count(number: int, singular: str, plural: str | None = None) -> str:
    """Return a number with its noun, or nothing for zero."""
    if number == 0:
        return ""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def _listed(*parts: str) -> str:
    return ", ".join(filter(None, parts)) or "nothing"
