"""The numbers that the page's charts draw, thinned if they would make it too large to mail."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cohortflow.publishing.stored import StoredTables
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.markov.tables import MARKOV, MARKOV_QUANTILES
from cohortflow.stages.primitivity.tables import PRIMITIVITY
from cohortflow.stages.projection.tables import PROJECTION_TOTALS, PROJECTIONS
from cohortflow.stages.stable.tables import STABLE, STABLE_AGES
from cohortflow.stages.validate.tables import GIVEN_POPULATION

MOST_VALUES = 7_000_000
"""Of the tables by age. Each adds about four bytes to the page."""
_STRIDES = (1, 2, 5, 10, 20, 50)
_MOST_NOTES = 200
_BY_AGE = {
    LIFE_TABLES: "mx lx",
    LESLIE: "fertility survival asfr",
    STABLE_AGES: "stable_share male_stable_share reproductive_value elasticity_fertility "
    "elasticity_survival",
    GIVEN_POPULATION: "population",
    PROJECTIONS: "population",
}
_WHOLE = {
    STABLE: "men_per_woman",
    PRIMITIVITY: "block_size verdict evidence",
    PROJECTION_TOTALS: "population",
    MARKOV: "stochastic_growth reason",
    MARKOV_QUANTILES: "q05 q25 q50 q75 q95 is_relative",
}


@dataclass(frozen=True)
class ByLocation:
    tables: dict[str, pd.DataFrame]
    years_kept: list[int] | None
    """Of the tables by age, if not all."""


def by_location(tables: StoredTables, quality: pd.DataFrame, opening_year: int) -> ByLocation:
    years = _years_kept(tables, opening_year)
    packed = {}
    for table, names in _BY_AGE.items():
        rows = pc.scalar(True) if years is None else pc.field("year").isin(years)
        if table is LIFE_TABLES:
            # A total that we made lies between the two sexes, and would only crowd the chart.
            rows &= (pc.field("method") != "combined") | pc.field("method").is_null()
        own = tables.read_columns(table, [*table.key_names, "age_width", *names.split()], rows)
        with np.errstate(over="ignore"):
            packed[table.name] = own.astype(dict.fromkeys(names.split(), np.float32))
    for table, names in _WHOLE.items():
        packed[table.name] = tables.read_columns(table, [*table.key_names, *names.split()])
    notes = quality.sort_values("severity", key=_seriousness, kind="stable").groupby("location")
    shown = ["location", "severity", "year", "sex", "message", "file", "line"]
    packed["quality"] = notes.head(_MOST_NOTES)[shown].astype({"line": np.float64})
    return ByLocation(packed, years)


def _seriousness(severity: pd.Series) -> pd.Series:
    return severity.map({"error": 0, "warning": 1, "info": 2})


def _years_kept(tables: StoredTables, opening_year: int) -> list[int] | None:
    """Every n-th year, and each table's first and last, for the least n that fits, if any."""
    sizes = [tables.counts(table, "year") * len(names.split()) for table, names in _BY_AGE.items()]
    values = pd.concat(sizes).groupby(level=0).sum()
    if values.sum() <= MOST_VALUES:
        return None
    ends = {opening_year, *(int(own.index[at]) for own in sizes if len(own) for at in (0, -1))}
    for stride in _STRIDES:
        kept = values[values.index.isin(ends) | (values.index.to_numpy() % stride == 0)]
        if kept.sum() <= MOST_VALUES:
            return list(map(int, kept.index))
    return [opening_year]


def opening_year(summary: pd.DataFrame) -> int:
    """The last observed year that most locations have rates for, with a matrix if any has one."""
    rows = summary[summary["period"].notna() | summary["nrr"].notna()]
    for is_preferred in (rows["nrr"].notna(), ~rows["is_projected"]):
        if is_preferred.reindex(rows.index).any():
            rows = rows[is_preferred.reindex(rows.index)]
    counts = rows["year"].value_counts()
    common = counts.index[counts >= 0.8 * counts.max()]
    return int(common.min() if rows["is_projected"].all() else common.max())


def regional_totals(summary: pd.DataFrame) -> pd.DataFrame:
    """Each region's population, in the years that all its members have one. No sum is a member."""
    rows = summary[~summary["is_aggregate"] & summary["population"].notna()]
    rows = rows.assign(
        region=rows["region"].fillna("No region" if rows["region"].count() else "All locations"),
        is_projected=rows["is_projected"] | (rows["population_from"] == "baseline"),
        members=rows.groupby("region", dropna=False)["location"].transform("nunique"),
    )
    whole = rows[rows.groupby(["region", "year"])["location"].transform("size") == rows["members"]]
    return whole.groupby(["region", "year"], as_index=False).agg(
        population=("population", "sum"), is_projected=("is_projected", "any")
    )
