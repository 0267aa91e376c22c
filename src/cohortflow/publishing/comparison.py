"""Two runs side by side: the `changes` table, and an account of it for the manifest."""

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

_PER_YEAR = ["location", "year"]
_DELIVERED = (LIFE_TABLE_SUMMARY, STABLE, GIVEN_POPULATION)
"""The tables whose location-years are those of the inputs."""
_WATCHED = {
    "e0": LIFE_TABLE_SUMMARY,
    "tfr": STABLE,
    "population": PROJECTION_TOTALS,
}
_MOST_MOVES = 5


@dataclass(frozen=True)
class Side:
    folder: Path
    manifest: Manifest

    @property
    def tables(self) -> StoredTables:
        return StoredTables(self.folder, self.manifest["tables"])

    def file(self, name: str) -> Path | None:
        return self.folder / f"{name}.parquet" if name in self.manifest["tables"] else None

    def checksum(self, name: str) -> str | None:
        return self.manifest["tables"].get(name, {}).get("sha256") or None

    def location_years(self, table: Table) -> pd.DataFrame:
        return self.tables.distinct(table, _PER_YEAR)


def compare(old: Side, new: Side) -> tuple[pd.DataFrame, dict[str, Any]]:
    names = sorted({*old.manifest["tables"], *new.manifest["tables"]} - {CHANGES.name})
    differing = [name for name in names if old.checksum(name) != new.checksum(name)]
    rows = CHANGES.build([changed_rows(name, old.file(name), new.file(name)) for name in differing])
    before, after = ([side.location_years(own) for own in _DELIVERED] for side in (old, new))
    is_delivered = rows["table"].isin([LIFE_TABLES.name, LESLIE.name]) | (
        rows["table"] == GIVEN_POPULATION.name
    ) & (old.file(GIVEN_POPULATION.name) is not None)
    had, has = pd.concat(before), pd.concat(after)
    touched = rows[is_delivered].merge(had.merge(has).drop_duplicates())
    counts = rows.value_counts(["table", "change"], sort=False).unstack(fill_value=0)
    return rows, {
        "against": old.manifest["run_id"],
        "differs": what_differs(old.manifest, new.manifest),
        "locations": _fates(had["location"], has["location"], touched["location"]),
        "years": _fates(had["year"], has["year"], touched["year"]),
        "share_lost": max(map(_share_lost, before, after)),
        "tables": counts.to_dict("index"),
        "moves": {name: _moves(old, new, table, name) for name, table in _WATCHED.items()},
    }


def _fates(had: pd.Series, has: pd.Series, touched: pd.Series) -> dict[str, list[object]]:
    old, new, revised = (set(own.unique().tolist()) for own in (had, has, touched))
    return {"added": sorted(new - old), "removed": sorted(old - new), "revised": sorted(revised)}


def _share_lost(had: pd.DataFrame, has: pd.DataFrame) -> float:
    return 1 - len(had.merge(has)) / len(had) if len(had) else 0.0


def _moves(old: Side, new: Side, table: Table, name: str) -> list[dict[Any, Any]]:
    """The largest move of each of the locations that moved most. A population's is relative."""
    before, after = (
        side.tables.read(table)[[*table.key_names, name]].rename(columns={name: label})
        for side, label in ((old, "before"), (new, "after"))
    )
    both = before.merge(after)
    size = (both["after"] - both["before"]).abs()
    if name == "population":
        size /= both[["before", "after"]].max(axis="columns")
    largest = both.loc[size[size > 0].sort_values(ascending=False, kind="stable").index]
    return largest.drop_duplicates("location").head(_MOST_MOVES).to_dict("records")
