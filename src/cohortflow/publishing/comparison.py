"""Comparing two runs: the `changes` table, and the summary of it that the manifest holds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cohortflow.publishing.changed_rows import changed_rows
from cohortflow.publishing.manifest import Manifest, what_differs
from cohortflow.publishing.stored import StoredTables
from cohortflow.publishing.tables import CHANGES
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLE_SUMMARY, LIFE_TABLES
from cohortflow.stages.projection.tables import PROJECTION_TOTALS
from cohortflow.stages.stable.tables import STABLE
from cohortflow.stages.validate.tables import GIVEN_POPULATION
from cohortflow.tables.schema import Table

_LOCATION_YEAR = ["location", "year"]
_INPUT_COVERAGE_TABLES = (LIFE_TABLE_SUMMARY, STABLE, GIVEN_POPULATION)
"""The tables that show which location-years the inputs covered."""
_HEADLINE_MEASURES = {
    "e0": LIFE_TABLE_SUMMARY,
    "tfr": STABLE,
    "population": PROJECTION_TOTALS,
}
_MAX_MOVES = 5


@dataclass(frozen=True)
class ComparedRun:
    """One of the two runs that are compared: the folder of its tables, and its manifest."""

    folder: Path
    manifest: Manifest

    @property
    def tables(self) -> StoredTables:
        """A reader for the run's tables."""
        return StoredTables(self.folder, self.manifest["tables"])

    def file(self, name: str) -> Path | None:
        """Return the Parquet file of the table `name`, or None if the run did not make it."""
        return self.folder / f"{name}.parquet" if name in self.manifest["tables"] else None

    def checksum(self, name: str) -> str | None:
        """Return the SHA-256 of the table `name`, or None if the manifest has none."""
        return self.manifest["tables"].get(name, {}).get("sha256") or None

    def location_years(self, table: Table) -> pd.DataFrame:
        """Return each location and year that `table` has, once."""
        return self.tables.distinct(table, _LOCATION_YEAR)


def compare(old: ComparedRun, new: ComparedRun) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the `changes` table from `old` to `new`, and the manifest's `changes` entry.

    In that entry, `share_lost` is the largest share of its location-years that any kind of input
    has lost, and `moves` has the largest changes of each headline measure.
    """
    names = sorted({*old.manifest["tables"], *new.manifest["tables"]} - {CHANGES.name})
    differing = [name for name in names if old.checksum(name) != new.checksum(name)]
    rows = CHANGES.build([changed_rows(name, old.file(name), new.file(name)) for name in differing])

    old_by_table = [old.location_years(table) for table in _INPUT_COVERAGE_TABLES]
    new_by_table = [new.location_years(table) for table in _INPUT_COVERAGE_TABLES]
    old_coverage = pd.concat(old_by_table)
    new_coverage = pd.concat(new_by_table)
    # A location-year counts as revised if both runs cover it, and its rates or population differ.
    revisable_tables = [LIFE_TABLES.name, LESLIE.name]
    if old.file(GIVEN_POPULATION.name) is not None:
        revisable_tables.append(GIVEN_POPULATION.name)
    in_both_runs = old_coverage.merge(new_coverage).drop_duplicates()
    revised = rows[rows["table"].isin(revisable_tables)].merge(in_both_runs)

    counts = rows.value_counts(["table", "change"], sort=False).unstack(fill_value=0)
    return rows, {
        "against": old.manifest["run_id"],
        "differs": what_differs(old.manifest, new.manifest),
        "locations": _changed_values("location", old_coverage, new_coverage, revised),
        "years": _changed_values("year", old_coverage, new_coverage, revised),
        "share_lost": max(map(_share_lost, old_by_table, new_by_table)),
        "tables": counts.to_dict("index"),
        "moves": {
            measure: _largest_moves(old, new, table, measure)
            for measure, table in _HEADLINE_MEASURES.items()
        },
    }


def _changed_values(
    column: str, old: pd.DataFrame, new: pd.DataFrame, revised: pd.DataFrame
) -> dict[str, list[object]]:
    """Return the locations or years that were added, removed and revised."""
    old_values = set(old[column].unique().tolist())
    new_values = set(new[column].unique().tolist())
    return {
        "added": sorted(new_values - old_values),
        "removed": sorted(old_values - new_values),
        "revised": sorted(revised[column].unique().tolist()),
    }


def _share_lost(old: pd.DataFrame, new: pd.DataFrame) -> float:
    """Return the share of the location-years in `old` that are not in `new`."""
    return 1 - len(old.merge(new)) / len(old) if len(old) else 0.0


def _largest_moves(
    old: ComparedRun, new: ComparedRun, table: Table, measure: str
) -> list[dict[Any, Any]]:
    """Return the row where `measure` changed most, for each of the locations that changed most.

    Changes of population are ranked by their relative size, and others by their absolute size.
    """
    columns = [*table.key_names, measure]
    before = old.tables.read(table)[columns].rename(columns={measure: "before"})
    after = new.tables.read(table)[columns].rename(columns={measure: "after"})
    pairs = before.merge(after)
    size = (pairs["after"] - pairs["before"]).abs()
    if measure == "population":
        size /= pairs[["before", "after"]].max(axis="columns")
    ranked = pairs.loc[size[size > 0].sort_values(ascending=False, kind="stable").index]
    return ranked.drop_duplicates("location").head(_MAX_MOVES).to_dict("records")
