"""How much each age group contributes to the gap between two life expectancies.

The method is that of Arriaga (1984), Measuring and explaining the change in life expectancies,
Demography 21(1).
"""

import numpy as np
import pandas as pd

from cohortflow.demography.life_tables.longevity import arriaga
from cohortflow.stages.life_tables.tables import DECOMPOSITIONS
from cohortflow.stages.shared.death_rates import LIFE_TABLE_KEYS, age_layout
from cohortflow.tables.batches import Batch, batches, joined, keyed_by_next_year, with_label
from cohortflow.tables.wide import Wide, build_table


def decompositions(life_tables: pd.DataFrame) -> pd.DataFrame:
    """Return the `decompositions` table for the rows of a `life_tables` table.

    Women are compared with the men of their year, and each life table is compared with the latest
    earlier one of its location and sex.
    """
    tables = list(batches(life_tables, LIFE_TABLE_KEYS, ["age"]))
    # Each baseline is filed under the keys of the table that is compared with it.
    baselines = {
        "male": [
            men.with_keys(sex="female", other_year=men.heads["year"])
            for men in with_label(tables, "sex", "male")
        ],
        "previous_year": keyed_by_next_year(tables, ["location", "sex"]),
    }
    parts = []
    for against, baseline in baselines.items():
        for _, (start, end) in joined([baseline, tables], LIFE_TABLE_KEYS):
            if not start or not end:
                continue
            decomposed = contributions(start, end)
            if decomposed is not None:
                keys, layout, columns = decomposed
                keys = keys[[*LIFE_TABLE_KEYS, "other_year"]].assign(against=against)
                parts.append(Wide(keys, layout, columns))
    return build_table(DECOMPOSITIONS, parts)


def contributions(start: Batch, end: Batch) -> Wide | None:
    """Return each age's `contribution`, [pair, age] in years, to e of `end` less e of `start`.

    The two batches hold life tables, which are paired in order and compared on the ages that they
    share. A pair is left out if nobody in `start` reaches the first such age. The result has the
    keys of `start`, or is None if no pair is left.
    """
    ages, in_start, in_end = np.intersect1d(
        start.layout("age"), end.layout("age"), return_indices=True
    )
    if not len(ages):
        return None
    lx = start.values("lx").take(in_start, axis=1)
    has_survivors = lx[:, 0] > 0
    if not has_survivors.any():
        return None
    start, end = start.select(has_survivors), end.select(has_survivors)
    start_ex = start.values("ex").take(in_start, axis=1)
    end_ex = end.values("ex").take(in_end, axis=1)
    contribution = arriaga(lx[has_survivors], start_ex, end_ex)
    return Wide(start.heads, age_layout(ages), {"contribution": contribution})
