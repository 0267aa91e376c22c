"""Building the `summary` table, which has the headline figures of each location and year."""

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

_LOCATION_YEAR = ["location", "year"]


def summary(tables: StoredTables, last_observed_year: int) -> pd.DataFrame:
    """Return the `summary` table, joined from a run's other tables."""
    life_tables = tables.read(LIFE_TABLE_SUMMARY)
    e0 = life_tables.pivot(index=_LOCATION_YEAR, columns="sex", values="e0").add_prefix("e0_")
    parts = [
        life_tables.groupby(_LOCATION_YEAR)[["period"]].max().join(e0),
        tables.read(STABLE).set_index(_LOCATION_YEAR),
        tables.read(PRIMITIVITY).set_index(_LOCATION_YEAR)[["outcome"]],
        _populations(tables, last_observed_year),
    ]
    rows = pd.concat([part for part in parts if len(part)], axis="columns").reset_index()
    rows = rows.merge(tables.read(LOCATIONS), on="location")
    return SUMMARY.build([rows.assign(is_projected=rows["year"] > last_observed_year)])


def _populations(tables: StoredTables, last_observed_year: int) -> pd.DataFrame:
    """Return the total `population` and `population_from`, indexed by location and year.

    A location has its given populations first, and the baseline projection after the last of them.
    The two never alternate, since that would make a line that zigzags.
    """
    sums = tables.sums(GIVEN_POPULATION, [*_LOCATION_YEAR, "sex"], "population")
    by_sex = sums.unstack().reindex(columns=["female", "male", "total"])
    # Prefer the sum of both sexes, then a given total, and then the one sex that there is.
    totals = (by_sex["female"] + by_sex["male"]).fillna(by_sex["total"]).fillna(by_sex.sum(axis=1))
    given = totals.rename("population").reset_index().assign(population_from="given")
    baseline = tables.read(PROJECTION_TOTALS, pc.field("scenario") == "baseline")

    # Both comparisons are negated so that NaN, where a location lacks the other kind of
    # population, keeps the row.
    base_year = given["location"].map(baseline.groupby("location")["year"].min()).astype("float64")
    given = given[~(given["year"] > base_year.clip(lower=last_observed_year))]
    last_given_year = baseline["location"].map(given.groupby("location")["year"].max())
    is_later = ~(baseline["year"] <= last_given_year.astype("float64"))
    projected = baseline.loc[is_later, [*_LOCATION_YEAR, "population"]]
    populations = pd.concat([given, projected.assign(population_from="baseline")])
    return populations.set_index(_LOCATION_YEAR)
