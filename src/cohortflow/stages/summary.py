"""The `summary` table: a row for each location and year."""

from pathlib import Path

import pandas as pd
import pyarrow.compute as pc

from cohortflow.tables import outputs, parquet

_PER_YEAR = ["location", "year"]


def summary(tables: Path, last_observed_year: int) -> pd.DataFrame:
    """From the collected tables in a folder."""
    lives = parquet.read(tables, outputs.LIFE_TABLE_SUMMARY)
    e0 = lives.pivot(index=_PER_YEAR, columns="sex", values="e0").add_prefix("e0_")
    parts = [
        lives.groupby(_PER_YEAR)[["period"]].max().join(e0),
        parquet.read(tables, outputs.STABLE).set_index(_PER_YEAR),
        parquet.read(tables, outputs.PRIMITIVITY).set_index(_PER_YEAR)[["outcome"]],
        _populations(tables, last_observed_year),
    ]
    rows = pd.concat([part for part in parts if len(part)], axis="columns").reset_index()
    rows = rows.merge(parquet.read(tables, outputs.LOCATIONS), on="location")
    return outputs.SUMMARY.build([rows.assign(is_projected=rows["year"] > last_observed_year)])


def _populations(tables: Path, last_observed_year: int) -> pd.DataFrame:
    """The given ones, and then the baseline. In turns, they would make a line that zigzags."""
    by_sex = parquet.sums(tables, outputs.GIVEN_POPULATION, [*_PER_YEAR, "sex"], "population")
    sexes = by_sex.unstack().reindex(columns=["female", "male", "total"])
    given = (sexes["female"] + sexes["male"]).fillna(sexes["total"]).fillna(sexes.sum(axis=1))
    baseline = parquet.read(tables, outputs.PROJECTION_TOTALS, pc.field("scenario") == "baseline")
    known = given.rename("population").reset_index().assign(population_from="given")
    base_years = known["location"].map(baseline.groupby("location")["year"].min())
    known = known[~(known["year"] > base_years.astype("float64").clip(lower=last_observed_year))]
    last_known = baseline["location"].map(known.groupby("location")["year"].max()).astype("float64")
    later = baseline.loc[~(baseline["year"] <= last_known), [*_PER_YEAR, "population"]]
    return pd.concat([known, later.assign(population_from="baseline")]).set_index(_PER_YEAR)
