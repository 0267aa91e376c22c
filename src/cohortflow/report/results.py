"""The run's tables, and the views of them that the report shows."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import pandas as pd

from cohortflow.tables.outputs.structure import OUTCOMES

_PER_YEAR = ["location", "year"]
_EXAMPLES_PER_CHECK = 20


@dataclass(frozen=True)
class Results:
    """A table that the run did not make is empty."""

    at_birth: pd.DataFrame
    """The rows of `life_tables` at age 0."""
    stable: pd.DataFrame
    primitivity: pd.DataFrame
    totals: pd.DataFrame
    locations: pd.DataFrame
    quality: pd.DataFrame
    last_observed_year: int
    verdicts_by_region: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The `primitivity_summary` table."""
    systems: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The `multistate` table."""
    traces: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The `cohort_traces` table."""

    def without_aggregates(self) -> "Results":
        """Beside its own countries, a region would count their people twice."""
        sums = self.locations["location"][self.locations["is_aggregate"]]
        if len(sums) == len(self.locations):
            return self

        def rest(table: pd.DataFrame) -> pd.DataFrame:
            return table[~table["location"].isin(sums)]

        return replace(
            self,
            at_birth=rest(self.at_birth),
            stable=rest(self.stable),
            totals=rest(self.totals),
            locations=rest(self.locations),
        )

    @cached_property
    def latest(self) -> pd.DataFrame:
        """A row for each location, in its latest observed year, or else its first projected one.

        A year with a matrix is preferred to a later one without.
        """
        e0 = self.at_birth.pivot(index=[*_PER_YEAR, "period"], columns="sex", values="ex")
        years = e0.reindex(columns=["female", "male", "total"]).add_prefix("e0_").reset_index()
        years = years.merge(self.stable, on=_PER_YEAR, how="outer").fillna({"period": 1})
        years = years.merge(self.primitivity[[*_PER_YEAR, "verdict"]], on=_PER_YEAR, how="left")
        ranked = years.assign(
            projected=years["year"] > self.last_observed_year,
            no_matrix=years["nrr"].isna(),
            distance=(years["year"] - self.last_observed_year).abs(),
        ).sort_values(["projected", "no_matrix", "distance"])
        rows = self.locations.merge(ranked.drop_duplicates("location"), on="location", how="left")

        baseline = self.totals[self.totals["scenario"] == "baseline"].groupby("location")
        ends = baseline.agg(
            base_year=("year", "first"),
            base_population=("population", "first"),
            end_year=("year", "last"),
            end_population=("population", "last"),
        )
        return rows.join(ends, on="location").sort_values(
            "name", key=lambda names: names.str.lower()
        )

    @cached_property
    def summed_projection(self) -> pd.DataFrame:
        """The sum over projected locations, [year, scenario], in the years that they all have."""
        by_year = self.totals.groupby(["year", "scenario"])["population"]
        complete = by_year.count() == self.totals["location"].nunique()
        return by_year.sum()[complete].unstack()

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
