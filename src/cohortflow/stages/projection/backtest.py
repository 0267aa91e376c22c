"""A projection against the later populations that its inputs hold."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.stages.projection.basis import Basis
from cohortflow.tables.wide import long_table


def backtest(basis: Basis, population: Floats) -> Iterator[pd.DataFrame]:
    """`population` is the baseline's, [location, year, sex, class]."""
    grid, counted = basis.grid, basis.counted.split("year")
    found = {}
    for date, year in enumerate(grid.years.tolist()):
        if not date or year not in counted:
            continue
        by_sex, ours = counted[year].split("sex"), population[:, date]
        if set(grid.sexes) <= set(by_sex):
            pairs = [(by_sex[sex], ours[:, at]) for at, sex in enumerate(grid.sexes)]
        elif "total" in by_sex and len(grid.sexes) > 1:
            pairs = [(by_sex["total"], ours.sum(axis=1))]
        else:
            continue
        given, apart = np.zeros((2, len(ours)))
        for table, projected in pairs:
            shared = np.intersect1d(table.layout("age"), grid.ages)
            theirs = sum_into_classes(table.layout("age"), table.values("population"), shared)
            given += theirs.sum(axis=-1)
            apart += np.abs(sum_into_classes(grid.ages, projected, shared) - theirs).sum(axis=-1)
        found[year] = ours.sum(axis=-1).sum(axis=-1), given, apart
    if found:
        size, given, apart = np.transpose(list(found.values()), (1, 2, 0))
        yield long_table(
            basis.locations,
            pd.DataFrame({"year": list(found), "base_year": grid.years[0]}),
            projected=size,
            given=given,
            error=ratio(size - given, given),
            cell_error=ratio(apart, given),
        )
