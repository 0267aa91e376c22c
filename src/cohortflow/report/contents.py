"""Choosing the data for the report's charts, thinned if the page would be too large to mail."""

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
"""The most numbers to take from the tables by age. Each adds about four bytes to the page."""
_YEAR_STRIDES = (1, 2, 5, 10, 20, 50)
_MAX_FINDINGS_PER_LOCATION = 200
_COLUMNS_BY_AGE = {
    LIFE_TABLES: ["mx", "lx"],
    LESLIE: ["fertility", "survival", "asfr"],
    STABLE_AGES: [
        "stable_share",
        "male_stable_share",
        "reproductive_value",
        "elasticity_fertility",
        "elasticity_survival",
    ],
    GIVEN_POPULATION: ["population"],
    PROJECTIONS: ["population"],
}
_COLUMNS_NEVER_THINNED = {
    STABLE: ["men_per_woman"],
    PRIMITIVITY: ["block_size", "verdict", "evidence"],
    PROJECTION_TOTALS: ["population"],
    MARKOV: ["stochastic_growth", "reason"],
    MARKOV_QUANTILES: ["q05", "q25", "q50", "q75", "q95", "is_relative"],
}


@dataclass(frozen=True)
class LocationData:
    """The tables from which the report draws each location's page."""

    tables: dict[str, pd.DataFrame]
    years_kept: list[int] | None
    """The years to which the tables by age were thinned, or None if they have every year."""


def location_data(tables: StoredTables, quality: pd.DataFrame, opening_year: int) -> LocationData:
    """Return the columns and rows that the locations' pages need. `opening_year` is always kept."""
    years = _years_kept(tables, opening_year)
    frames = {}
    for table, columns in _COLUMNS_BY_AGE.items():
        row_filter = pc.scalar(True) if years is None else pc.field("year").isin(years)
        if table is LIFE_TABLES:
            # A table combined from the two sexes lies between them, and would only crowd the chart.
            row_filter &= (pc.field("method") != "combined") | pc.field("method").is_null()
        rows = tables.read_columns(table, [*table.key_names, "age_width", *columns], row_filter)
        with np.errstate(over="ignore"):
            frames[table.name] = rows.astype(dict.fromkeys(columns, np.float32))
    for table, columns in _COLUMNS_NEVER_THINNED.items():
        frames[table.name] = tables.read_columns(table, [*table.key_names, *columns])
    frames["quality"] = _most_serious_findings(quality)
    return LocationData(frames, years)


def _most_serious_findings(quality: pd.DataFrame) -> pd.DataFrame:
    ranks = {"error": 0, "warning": 1, "info": 2}
    ranked = quality.sort_values("severity", key=lambda column: column.map(ranks), kind="stable")
    findings = ranked.groupby("location").head(_MAX_FINDINGS_PER_LOCATION)
    columns = ["location", "severity", "year", "sex", "message", "file", "line"]
    return findings[columns].astype({"line": np.float64})


def _years_kept(tables: StoredTables, opening_year: int) -> list[int] | None:
    """Return the years to keep in the tables by age, or None if all of them fit in the page.

    These are the opening year, each table's first and last years, and every n-th year for the
    smallest n that fits. If no n fits, only the opening year is kept.
    """
    values_by_table = [
        tables.counts(table, "year") * len(columns) for table, columns in _COLUMNS_BY_AGE.items()
    ]
    values_by_year = pd.concat(values_by_table).groupby(level=0).sum()
    if values_by_year.sum() <= MOST_VALUES:
        return None
    essential_years = {opening_year}
    for counts in values_by_table:
        if len(counts):
            essential_years |= {int(counts.index[0]), int(counts.index[-1])}
    years = values_by_year.index
    for stride in _YEAR_STRIDES:
        kept = values_by_year[years.isin(essential_years) | (years.to_numpy() % stride == 0)]
        if kept.sum() <= MOST_VALUES:
            return list(map(int, kept.index))
    return [opening_year]


def opening_year(summary: pd.DataFrame) -> int:
    """Return the year that the report shows first.

    It is the last observed year in which most locations have rates, counting only rates with a
    Leslie matrix if any have one. If every year is projected, it is the first such year.
    """
    rows = summary[summary["period"].notna() | summary["nrr"].notna()]
    if rows["nrr"].notna().any():
        rows = rows[rows["nrr"].notna()]
    if not rows["is_projected"].all():
        rows = rows[~rows["is_projected"]]
    location_counts = rows["year"].value_counts()
    common_years = location_counts.index[location_counts >= 0.8 * location_counts.max()]
    return int(common_years.min() if rows["is_projected"].all() else common_years.max())


def regional_totals(summary: pd.DataFrame) -> pd.DataFrame:
    """Return each region's population, in the years in which all its locations have one.

    A location that is itself a sum of others is left out, so that nobody is counted twice.
    """
    rows = summary[~summary["is_aggregate"] & summary["population"].notna()]
    rows = rows.assign(
        region=rows["region"].fillna("No region" if rows["region"].count() else "All locations"),
        is_projected=rows["is_projected"] | (rows["population_from"] == "baseline"),
        members=rows.groupby("region", dropna=False)["location"].transform("nunique"),
    )
    members_present = rows.groupby(["region", "year"])["location"].transform("size")
    complete = rows[members_present == rows["members"]]
    return complete.groupby(["region", "year"], as_index=False).agg(
        population=("population", "sum"), is_projected=("is_projected", "any")
    )
