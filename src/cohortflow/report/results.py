"""The views of a run's tables that the page holds as plain HTML."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Self

import pandas as pd

from cohortflow.publishing.stored import StoredTables
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.multistate.tables import MULTISTATE
from cohortflow.stages.primitivity.tables import OUTCOMES, PRIMITIVITY, PRIMITIVITY_SUMMARY
from cohortflow.tables.quality import QUALITY

_EXAMPLES_PER_CHECK = 20


@dataclass(frozen=True)
class Results:
    """A table that the run did not make is empty."""

    primitivity: pd.DataFrame
    verdicts_by_region: pd.DataFrame
    systems: pd.DataFrame
    locations: pd.DataFrame
    quality: pd.DataFrame
    last_observed_year: int

    @classmethod
    def read(cls, tables: StoredTables, last_observed_year: int) -> Self:
        return cls(
            tables.read(PRIMITIVITY),
            tables.read(PRIMITIVITY_SUMMARY),
            tables.read(MULTISTATE),
            tables.read(LOCATIONS),
            tables.read(QUALITY),
            last_observed_year,
        )

    def verdict_counts(self) -> list[tuple[str, int]]:
        counts = self.primitivity["verdict"].value_counts()
        return sorted(zip(counts.index, counts, strict=True), key=lambda pair: (-pair[1], pair[0]))

    def outcomes_by(self, key: str) -> list[tuple[Any, ...]]:
        """How many matrices settle, cycle and die out, in each year or region.

        Neighbouring years with the same counts are one row, and theirs are the counts of each.
        """
        counts = self.verdicts_by_region.groupby(key)[list(OUTCOMES)].sum()
        rows = []
        for own, alike in groupby(
            counts.itertuples(), lambda row: row[1:] if key == "year" else row
        ):
            labels = [str(row[0]) for row in alike]
            rows.append((" to ".join(dict.fromkeys([labels[0], labels[-1]])), *own[-3:]))
        return rows

    def exceptions(self) -> list[dict[Hashable, Any]]:
        """The matrices that do not settle: a row for each location and reason."""
        odd = self.primitivity[self.primitivity["outcome"] != "settles"]
        named = odd.merge(self.locations[["location", "name"]], on="location")
        reasons = named.groupby(["name", "location", "outcome", "evidence"], as_index=False)
        return reasons.agg(years=("year", list)).to_dict("records")

    def latest_systems(self) -> list[dict[Hashable, Any]]:
        """Each system in its latest observed year, or else its first."""
        if self.systems.empty:
            return []
        ahead = self.systems["year"] - self.last_observed_year
        ranked = self.systems.assign(projected=ahead > 0, distance=ahead.abs())
        chosen = ranked.sort_values(["system", "projected", "distance"]).drop_duplicates("system")
        return chosen.astype(object).where(chosen.notna(), None).to_dict("records")

    def checks(self) -> list[dict[str, object]]:
        """Each kind of finding, the most serious first, with its count and its first rows."""
        kinds = []
        for severity in ("error", "warning", "info"):
            found = self.quality[self.quality["severity"] == severity]
            for (check, table, action), rows in found.groupby(["check", "table", "action"]):
                shown = rows.head(_EXAMPLES_PER_CHECK).astype(object)
                kinds.append(
                    {
                        "severity": severity,
                        "check": check,
                        "table": table,
                        "action": action,
                        "count": len(rows),
                        "examples": shown.where(shown.notna(), "").to_dict("records"),
                    }
                )
        return kinds
