"""Which ages make the gap between two life expectancies."""

import numpy as np
import pandas as pd

from cohortflow.demography.life_tables.longevity import arriaga
from cohortflow.stages.life_tables.tables import DECOMPOSITIONS
from cohortflow.stages.shared.death_rates import TABLE, age_layout
from cohortflow.tables.batches import Batch, batches, joined, under_next_year, with_label
from cohortflow.tables.wide import Wide, built


def decompositions(life_tables: pd.DataFrame) -> pd.DataFrame:
    """Women against the men of their year, and each table against the latest before it."""
    grids = list(batches(life_tables, TABLE, ["age"]))
    men = with_label(grids, "sex", "male")
    others = {
        "male": [own.filed_under(sex="female", other_year=own.heads["year"]) for own in men],
        "previous_year": under_next_year(grids, ["location", "sex"]),
    }
    parts = []
    for against, other in others.items():
        for _, (start, end) in joined([other, grids], TABLE):
            if start and end and (found := contributions(start, end)):
                runs = found.runs[[*TABLE, "other_year"]].assign(against=against)
                parts.append(found._replace(runs=runs))
    return built(DECOMPOSITIONS, parts)


def contributions(start: Batch, end: Batch) -> Wide | None:
    """The parts of each `end`'s e less its `start`'s, on shared ages that anyone reaches."""
    ages, own, other = np.intersect1d(start.layout("age"), end.layout("age"), return_indices=True)
    lx = start.values("lx").take(own, axis=1)
    if not len(ages) or not (alive := lx[:, 0] > 0).any():
        return None
    start, end = start.select(alive), end.select(alive)
    ex, other_ex = start.values("ex").take(own, axis=1), end.values("ex").take(other, axis=1)
    return Wide(start.heads, age_layout(ages), {"contribution": arriaga(lx[alive], ex, other_ex)})
