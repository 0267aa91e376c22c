"""Which ages make the gap between two life expectancies."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cohortflow.demography.longevity import arriaga
from cohortflow.stages.life_tables.rates import TABLE, age_layout
from cohortflow.tables.batches import batches, joined, long_table
from cohortflow.tables.outputs import DECOMPOSITIONS
from cohortflow.tables.runs import firsts, run_starts


def decompositions(life_tables: pd.DataFrame) -> pd.DataFrame:
    """Women against the men of their year, and each table against the latest before it."""
    tables = life_tables[[*TABLE, "age", "lx", "ex"]]
    years = firsts(tables[TABLE], TABLE)
    following = years.groupby(["location", "sex"])["year"].shift(-1).to_numpy()
    sizes = np.diff(run_starts(tables, TABLE), append=len(tables))
    earlier = tables.assign(next=np.repeat(following, sizes)).dropna(subset="next")
    men = tables[tables["sex"] == "male"]
    # Each other table is filed under the keys of the one that it is held against.
    others = {
        "male": men.assign(sex="female", other_year=men["year"]),
        "previous_year": earlier.assign(
            other_year=earlier["year"], year=earlier["next"].astype("int64")
        ),
    }
    return DECOMPOSITIONS.build(
        [
            part.assign(against=against)
            for against, other in others.items()
            for part in contributions(other, tables)
        ]
    )


def contributions(start: pd.DataFrame, end: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """For tables with equal keys, the parts of `end`'s e less `start`'s, on shared ages."""
    sides = [list(batches(tables, TABLE, ["age"])) for tables in (start, end)]
    for _, (first, second) in joined(sides, TABLE):
        if first is None or second is None:
            continue
        ages, own, other = np.intersect1d(
            first.layout("age"), second.layout("age"), return_indices=True
        )
        lx = first.values("lx")[:, own]
        if len(ages) and (alive := lx[:, 0] > 0).any():
            ex, other_ex = first.values("ex")[alive][:, own], second.values("ex")[alive][:, other]
            yield long_table(
                first.heads[alive].drop(columns=["age", "age_width"], errors="ignore"),
                age_layout(ages),
                contribution=arriaga(lx[alive], ex, other_ex),
            )
