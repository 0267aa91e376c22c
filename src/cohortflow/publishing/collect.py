"""Merging the jobs' pieces into whole tables, and judging the run as a whole."""

import json
from collections.abc import Mapping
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
from cohortflow.stages.ingest.tables import INPUT_FILES, LOCATIONS, PROVIDERS_LAST_OBSERVED
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.stages.multistate.tables import MULTISTATE
from cohortflow.stages.primitivity.summary import primitivity_summary
from cohortflow.stages.primitivity.tables import PRIMITIVITY, PRIMITIVITY_SUMMARY
from cohortflow.stages.projection.tables import PROJECTION_ASSUMPTIONS, PROJECTIONS, RATE_ORIGINS
from cohortflow.stages.stage import Record
from cohortflow.tables import parquet
from cohortflow.tables.merging import merge
from cohortflow.tables.quality import QUALITY, describe, refuse_errors, require_rows
from cohortflow.tables.schema import Table
from cohortflow.version import FORMAT_VERSION

Facts = dict[str, Any]

_THREADS = 2
"""As many as the collect rule declares."""


def collect(
    pieces: Mapping[Table, list[Path]],
    records: Mapping[Record, list[Any]],
    folder: Path,
    validation: ValidationSettings,
    last_observed_year: int | None,
) -> Facts:
    """Write each table to `folder` from its pieces, add the summaries, and return the run's facts.

    A run is refused if one of its main tables is empty, or if `validation` says so.
    """
    stored = _merge_all(pieces, folder)
    tables = StoredTables(folder, list(stored))
    quality = tables.read(QUALITY)
    if validation.on_invalid == "fail":
        refuse_errors(quality)
    for table in (LIFE_TABLES, LESLIE, PROJECTIONS, MULTISTATE):
        if table.name in stored:
            require_rows(stored[table.name]["rows"], table.name, quality)

    verdicts = tables.read(PRIMITIVITY)
    if len(verdicts):
        verdict_counts = primitivity_summary(verdicts, tables.read(LOCATIONS))
        stored[PRIMITIVITY_SUMMARY.name] = write_table(folder, PRIMITIVITY_SUMMARY, verdict_counts)
    periods = tables.read_columns(LIFE_TABLE_SUMMARY, ["year", "period"])
    years = pd.concat([periods["year"], periods["year"] + periods["period"] - 1, verdicts["year"]])
    if last_observed_year is None:
        last_observed_year = min(records[PROVIDERS_LAST_OBSERVED], default=int(years.max()))
    stored[SUMMARY.name] = write_table(folder, SUMMARY, summary(tables, last_observed_year))

    projection = None
    rate_origins = _merge_rate_origins(records.get(RATE_ORIGINS, []))
    if PROJECTIONS.name in stored:
        # Every job of the stage records the same assumptions.
        projection = records[PROJECTION_ASSUMPTIONS][0] | {"paths": rate_origins}
    group_count = tables.read(GROUP_MEMBERS)["group"].nunique()
    return {
        "format_version": FORMAT_VERSION,
        "inputs": records[INPUT_FILES],
        "last_observed_year": last_observed_year,
        "counts": {
            "locations": stored[LOCATIONS.name]["rows"] - group_count,
            "first_year": int(years.min()),
            "last_year": int(years.max()),
            "life_tables": len(periods),
            "matrices": len(verdicts),
            "projected_locations": sum(len(entry["locations"]) for entry in rate_origins),
        },
        "quality": _tally(quality),
        "projection": projection,
        "tables": {name: stored[name] for name in OUTPUTS if name in stored},
    }


def write_table(folder: Path, table: Table, rows: pd.DataFrame) -> Facts:
    """Validate a whole table, write it as Parquet, and return its entry for the manifest."""
    parquet.write(folder, table, table.validated(rows))
    return _manifest_entry(folder, table, len(rows))


def _merge_all(pieces: Mapping[Table, list[Path]], folder: Path) -> dict[str, Facts]:
    def merge_one(table: Table) -> Facts:
        return _manifest_entry(folder, table, merge(pieces[table], folder, table))

    def size(table: Table) -> int:
        return sum(path.stat().st_size for path in pieces[table])

    # The largest go first, so that the threads finish together.
    tables = sorted(pieces, key=size, reverse=True)
    with ThreadPoolExecutor(_THREADS) as threads:
        entries = list(threads.map(merge_one, tables))
    return {table.name: entry for table, entry in zip(tables, entries, strict=True)}


def _manifest_entry(folder: Path, table: Table, row_count: int) -> Facts:
    return {"rows": row_count, "sha256": sha256_of(parquet.path_in(folder, table))}


def _merge_rate_origins(entries: list[Facts]) -> list[Facts]:
    """Return one entry for each distinct set of origins, with its locations from every shard."""
    locations: dict[str, list[str]] = {}
    for entry in entries:
        origins = json.dumps({key: value for key, value in entry.items() if key != "locations"})
        locations.setdefault(origins, []).extend(entry["locations"])
    return [
        json.loads(origins) | {"locations": sorted(locations[origins])}
        for origins in sorted(locations)
    ]


def _tally(quality: pd.DataFrame) -> Facts:
    errors = quality[quality["severity"] == "error"]
    warnings = quality[quality["severity"] == "warning"]
    errors_of_location_years = errors[["location", "year"]].dropna()
    return {
        "error": len(errors),
        "warning": len(warnings),
        "info": int((quality["severity"] == "info").sum()),
        "location_years_set_aside": len(errors_of_location_years.drop_duplicates()),
        "others_set_aside": len(errors) - len(errors_of_location_years),
        "first_errors": describe(errors).splitlines(),
        "first_warnings": describe(warnings, most=3).splitlines(),
    }
