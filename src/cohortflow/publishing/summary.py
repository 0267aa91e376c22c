"""The `summary` table: a row for each location and year."""

import pandas as pd
import pyarrow.compute as pc

from cohortflow.publishing.stored import StoredTables
from cohortflow.publishing.tables import SUMMARY
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.life_tables.tables import LIFE_TABLE_SUMMARY
from cohortflow.stages.primitivity.tables import PRIMITIVITY
from cohortflow.stages.projection.tables import PROJECTION_TOTALS
from cohortflow.stages.stable.tables import STABLE
from cohortflow.stages.validate.tables import GIVEN_POPULATION

_PER_YEAR = ["location", "year"]


def summary(tables: StoredTables, last_observed_year: int) -> pd.DataFrame:
    """From the collected tables in a folder."""
    lives = tables.read(LIFE_TABLE_SUMMARY)
    e0 = lives.pivot(index=_PER_YEAR, columns="sex", values="e0").add_prefix("e0_")
    parts = [
        lives.groupby(_PER_YEAR)[["period"]].max().join(e0),
        tables.read(STABLE).set_index(_PER_YEAR),
        tables.read(PRIMITIVITY).set_index(_PER_YEAR)[["outcome"]],
        _populations(tables, last_observed_year),
    ]
    rows = pd.concat([part for part in parts if len(part)], axis="columns").reset_index()
    rows = rows.merge(tables.read(LOCATIONS), on="location")
    return SUMMARY.build([rows.assign(is_projected=rows["year"] > last_observed_year)])


def _populations(tables: StoredTables, last_observed_year: int) -> pd.DataFrame:
    """The given ones, and then the baseline. In turns, they would make a line that zigzags."""
    by_sex = tables.sums(GIVEN_POPULATION, [*_PER_YEAR, "sex"], "population")
    sexes = by_sex.unstack().reindex(columns=["female", "male", "total"])
    given = (sexes["female"] + sexes["male"]).fillna(sexes["total"]).fillna(sexes.sum(axis=1))
    baseline = tables.read(PROJECTION_TOTALS, pc.field("scenario") == "baseline")
    known = given.rename("population").reset_index().assign(population_from="given")
    base_years = known["location"].map(baseline.groupby("location")["year"].min())
    known = known[~(known["year"] > base_years.astype("float64").clip(lower=last_observed_year))]
    last_known = baseline["location"].map(known.groupby("location")["year"].max()).astype("float64")
    later = baseline.loc[~(baseline["year"] <= last_known), [*_PER_YEAR, "population"]]
    return pd.concat([known, later.assign(population_from="baseline")]).set_index(_PER_YEAR)
