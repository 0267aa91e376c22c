"""Comparing the baseline projection with the later populations that the inputs hold."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.stages.projection.basis import Basis
from cohortflow.tables.batches import Batch
from cohortflow.tables.wide import long_table


def backtest(basis: Basis, population: Floats) -> Iterator[pd.DataFrame]:
    """Yield the rows of `backtest`, if any step ends in a year that has a population in the inputs.

    `population` is the baseline projection, [location, year, sex, class], in persons.
    """
    grid = basis.grid
    supplied = basis.populations.split("year")
    years = []
    by_year = []
    for position, year in enumerate(grid.years.tolist()):
        if position == 0 or year not in supplied:
            continue
        projected = population[:, position]
        if pairs := _pair_by_sex(supplied[year], projected, grid.sexes):
            years.append(year)
            projected_total = projected.sum(axis=-1).sum(axis=-1)
            by_year.append((projected_total, *_given_total_and_gaps(pairs, grid.ages)))
    if not years:
        return
    # From [year, measure, location] to three arrays [location, year].
    projected_totals, given_totals, gaps = np.transpose(by_year, (1, 2, 0))
    yield long_table(
        basis.locations,
        pd.DataFrame({"year": years, "base_year": grid.years[0]}),
        projected=projected_totals,
        given=given_totals,
        error=ratio(projected_totals - given_totals, given_totals),
        cell_error=ratio(gaps, given_totals),
    )


def _pair_by_sex(given: Batch, projected: Floats, sexes: list[str]) -> list[tuple[Batch, Floats]]:
    """Pair a year's given population with the projected one, by sex or else as a total.

    Returns no pairs if the two do not cover the same sexes.
    """
    by_sex = given.split("sex")
    if set(sexes) <= set(by_sex):
        return [(by_sex[sex], projected[:, position]) for position, sex in enumerate(sexes)]
    if "total" in by_sex and len(sexes) > 1:
        return [(by_sex["total"], projected.sum(axis=1))]
    return []


def _given_total_and_gaps(pairs: list[tuple[Batch, Floats]], ages: Ints) -> tuple[Floats, Floats]:
    """Return the given population, and the sum of absolute errors by sex and age, each [location].

    `ages` are the projection's classes. Errors are taken on the age groups that both sides share.
    """
    total, gaps = np.zeros((2, len(pairs[0][0])))
    for given, projected in pairs:
        common_ages = np.intersect1d(given.layout("age"), ages)
        counts = sum_into_classes(given.layout("age"), given.values("population"), common_ages)
        total += counts.sum(axis=-1)
        gaps += np.abs(sum_into_classes(ages, projected, common_ages) - counts).sum(axis=-1)
    return total, gaps
