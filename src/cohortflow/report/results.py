"""The summaries of a run's tables that the report's templates write as plain HTML."""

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
    """The tables behind the report's static sections. One that the run did not make is empty."""

    primitivity: pd.DataFrame
    verdicts_by_region: pd.DataFrame
    systems: pd.DataFrame
    locations: pd.DataFrame
    quality: pd.DataFrame
    last_observed_year: int

    @classmethod
    def read(cls, tables: StoredTables, last_observed_year: int) -> Self:
        """Read the tables that the sections need from a run's stored tables."""
        return cls(
            primitivity=tables.read(PRIMITIVITY),
            verdicts_by_region=tables.read(PRIMITIVITY_SUMMARY),
            systems=tables.read(MULTISTATE),
            locations=tables.read(LOCATIONS),
            quality=tables.read(QUALITY),
            last_observed_year=last_observed_year,
        )

    def verdict_counts(self) -> list[tuple[str, int]]:
        """Return each verdict on primitivity with its number of matrices, the commonest first."""
        counts = self.primitivity["verdict"].value_counts()
        return sorted(zip(counts.index, counts, strict=True), key=lambda pair: (-pair[1], pair[0]))

    def outcomes_by(self, key: str) -> list[tuple[Any, ...]]:
        """Return a label and the numbers of matrices that settle, cycle and die out, by `key`.

        `key` is "year" or "region". Neighbouring years with the same numbers share one row, such as
        "1950 to 2020", whose numbers are for each of those years and are not their sum.
        """
        counts = self.verdicts_by_region.groupby(key)[list(OUTCOMES)].sum()
        if key != "year":
            return [(str(label), *outcomes) for label, *outcomes in counts.itertuples()]
        rows = []
        for outcomes, alike in groupby(counts.itertuples(), lambda row: row[1:]):
            years = [str(row[0]) for row in alike]
            label = f"{years[0]} to {years[-1]}" if len(years) > 1 else years[0]
            rows.append((label, *outcomes))
        return rows

    def exceptions(self) -> list[dict[Hashable, Any]]:
        """Return the `years` in which a matrix does not settle, for each location and reason."""
        unsettled = self.primitivity[self.primitivity["outcome"] != "settles"]
        named = unsettled.merge(self.locations[["location", "name"]], on="location")
        reasons = named.groupby(["name", "location", "outcome", "evidence"], as_index=False)
        return reasons.agg(years=("year", list)).to_dict("records")

    def latest_systems(self) -> list[dict[Hashable, Any]]:
        """Return each multistate system's row for its latest observed year, or else its first."""
        if self.systems.empty:
            return []
        years_ahead = self.systems["year"] - self.last_observed_year
        ranked = self.systems.assign(projected=years_ahead > 0, distance=years_ahead.abs())
        latest = ranked.sort_values(["system", "projected", "distance"]).drop_duplicates("system")
        return latest.astype(object).where(latest.notna(), None).to_dict("records")

    def checks(self) -> list[dict[str, object]]:
        """Return each kind of finding, the most serious first, with its count and some examples."""
        kinds = []
        for severity in ("error", "warning", "info"):
            findings = self.quality[self.quality["severity"] == severity]
            for (check, table, action), rows in findings.groupby(["check", "table", "action"]):
                examples = rows.head(_EXAMPLES_PER_CHECK).astype(object)
                kinds.append(
                    {
                        "severity": severity,
                        "check": check,
                        "table": table,
                        "action": action,
                        "count": len(rows),
                        "examples": examples.where(examples.notna(), "").to_dict("records"),
                    }
                )
        return kinds
