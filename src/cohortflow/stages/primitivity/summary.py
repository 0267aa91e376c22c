"""Counting the primitivity verdicts of all locations by year and region."""

import pandas as pd

from cohortflow.stages.primitivity.tables import PRIMITIVITY_SUMMARY

_NO_REGION = "(no region)"


def primitivity_summary(primitivity: pd.DataFrame, locations: pd.DataFrame) -> pd.DataFrame:
    """Return the `primitivity_summary` table: how many matrices settle, cycle or die out.

    A provider's aggregates, such as continents, are left out unless there are no other locations.
    """
    by_code = locations.set_index("location")
    is_aggregate = primitivity["location"].isin(by_code.index[by_code["is_aggregate"]])
    verdicts = primitivity if is_aggregate.all() else primitivity[~is_aggregate]
    imprimitivity_index = verdicts["imprimitivity_index"].astype("float64")
    outcomes = verdicts[["year"]].assign(
        region=verdicts["location"].map(by_code["region"]).astype("str").fillna(_NO_REGION),
        settles=imprimitivity_index == 1,
        cycles=imprimitivity_index > 1,
        dies_out=imprimitivity_index.isna(),
    )
    return PRIMITIVITY_SUMMARY.build([outcomes.groupby(["year", "region"], as_index=False).sum()])
