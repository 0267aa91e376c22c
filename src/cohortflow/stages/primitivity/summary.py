"""The verdicts of all locations, counted by year and region."""

import pandas as pd

from cohortflow.stages.primitivity.tables import OUTCOMES, PRIMITIVITY_SUMMARY

_NO_REGION = "(no region)"


def primitivity_summary(primitivity: pd.DataFrame, locations: pd.DataFrame) -> pd.DataFrame:
    """Aggregates are left out, unless there is nothing else."""
    places = locations.set_index("location")
    is_sum = primitivity["location"].isin(places.index[places["is_aggregate"]])
    verdicts = primitivity if is_sum.all() else primitivity[~is_sum]
    index = verdicts["imprimitivity_index"].astype("float64")
    counted = verdicts[["year"]].assign(
        region=verdicts["location"].map(places["region"]).astype("str").fillna(_NO_REGION),
        **dict(zip(OUTCOMES, (index == 1, index > 1, index.isna()), strict=True)),
    )
    return PRIMITIVITY_SUMMARY.build([counted.groupby(["year", "region"], as_index=False).sum()])
