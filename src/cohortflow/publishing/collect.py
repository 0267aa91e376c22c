"""Merge the shards into whole tables, and judge the run as a whole."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from cohortflow.checksums import sha256_of
from cohortflow.config.model import ValidationSettings
from cohortflow.publishing.outputs import OUTPUTS
from cohortflow.publishing.stored import StoredTables
from cohortflow.publishing.summary import summary
from cohortflow.publishing.tables import SUMMARY
from cohortflow.stages.groups.tables import GROUP_MEMBERS
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.stages.multistate.tables import MULTISTATE
from cohortflow.stages.primitivity.summary import primitivity_summary
from cohortflow.stages.primitivity.tables import PRIMITIVITY, PRIMITIVITY_SUMMARY
from cohortflow.stages.projection.tables import PROJECTIONS
from cohortflow.tables import parquet, work
from cohortflow.tables.inputs import COUNTED
from cohortflow.tables.merging import merge
from cohortflow.tables.quality import QUALITY, describe, refuse_errors, require_rows
from cohortflow.tables.schema import Table
from cohortflow.version import FORMAT_VERSION

Facts = dict[str, Any]

_THREADS = 2
"""As the rule declares."""


def collect(
    shards: list[Path],
    folder: Path,
    files: list[Facts],
    projected: list[Facts],
    validation: ValidationSettings,
    last_observed_year: int | None,
) -> Facts:
    """Write the tables in the folders `shards` to `folder`. Gives the facts for the manifest."""
    stored = _merge_all(shards, folder)
    tables = StoredTables(folder, list(stored))
    rows = {name: own["rows"] for name, own in stored.items()}

    quality = tables.read(QUALITY)
    if validation.on_invalid == "fail":
        refuse_errors(quality)
    for table in (LIFE_TABLES, LESLIE, PROJECTIONS, MULTISTATE):
        if table.name in rows:
            require_rows(rows[table.name], table.name, quality)
    verdicts = tables.read(PRIMITIVITY)
    if len(verdicts):
        counted = primitivity_summary(verdicts, tables.read(LOCATIONS))
        parquet.write(folder, PRIMITIVITY_SUMMARY, counted)
        stored[PRIMITIVITY_SUMMARY.name] = _as_stored(folder, PRIMITIVITY_SUMMARY, len(counted))

    periods = tables.read_columns(LIFE_TABLE_SUMMARY, ["year", "period"])
    years = pd.concat([periods["year"], periods["year"] + periods["period"] - 1, verdicts["year"]])
    last_year = int(years.max())
    if (last_observed_year := last_observed(files, last_observed_year)) is None:
        last_observed_year = last_year
    headlines = summary(tables, last_observed_year)
    parquet.write(folder, SUMMARY, headlines)
    stored[SUMMARY.name] = _as_stored(folder, SUMMARY, len(headlines))
    paths = _merged([path for shard in projected for path in shard["paths"]])
    return {
        "format_version": FORMAT_VERSION,
        "inputs": files,
        "last_observed_year": last_observed_year,
        "counts": {
            "locations": rows["locations"] - tables.read(GROUP_MEMBERS)["group"].nunique(),
            "first_year": int(years.min()),
            "last_year": last_year,
            "life_tables": len(periods),
            "matrices": rows.get("stable", 0),
            "projected_locations": sum(len(path["locations"]) for path in paths),
        },
        "quality": _tally(quality),
        "projection": {**projected[0]["assumptions"], "paths": paths} if projected else None,
        "tables": {name: stored[name] for name in OUTPUTS if name in stored},
    }


def _merge_all(shards: list[Path], folder: Path) -> dict[str, Facts]:
    parts = {
        name: [path for shard in shards if (path := work.path_in(shard, table)).exists()]
        for name, table in OUTPUTS.items()
    }
    sizes = {name: sum(path.stat().st_size for path in own) for name, own in parts.items() if own}
    names = sorted(sizes, key=lambda name: -sizes[name])

    def merged(name: str) -> Facts:
        return _as_stored(folder, OUTPUTS[name], merge(parts[name], folder, OUTPUTS[name]))

    with ThreadPoolExecutor(_THREADS) as threads:
        return dict(zip(names, threads.map(merged, names), strict=True))


def _as_stored(folder: Path, table: Table, rows: int) -> Facts:
    return {"rows": rows, "sha256": sha256_of(parquet.path_in(folder, table))}


def last_observed(files: list[Facts], chosen: int | None) -> int | None:
    """The config's year, or else the earliest that a provider of rates gives."""
    stated = [
        file["last_observed_year"]
        for file in files
        if "last_observed_year" in file and file["kind"] in COUNTED and "scenario" not in file
    ]
    return min(stated, default=None) if chosen is None else chosen


def _merged(paths: list[Facts]) -> list[Facts]:
    """One entry for each distinct path, with its locations from every shard."""
    locations: dict[str, list[str]] = {}
    for path in paths:
        course = json.dumps({key: value for key, value in path.items() if key != "locations"})
        locations.setdefault(course, []).extend(path["locations"])
    return [
        json.loads(course) | {"locations": sorted(locations[course])}
        for course in sorted(locations)
    ]


def _tally(quality: pd.DataFrame) -> Facts:
    errors, warnings, notes = (
        quality[quality["severity"] == severity] for severity in ("error", "warning", "info")
    )
    placed = errors[["location", "year"]].dropna()
    return {
        "error": len(errors),
        "warning": len(warnings),
        "info": len(notes),
        "location_years_set_aside": len(placed.drop_duplicates()),
        "others_set_aside": len(errors) - len(placed),
        "first_errors": describe(errors).splitlines(),
        "first_warnings": describe(warnings, most=3).splitlines(),
    }
