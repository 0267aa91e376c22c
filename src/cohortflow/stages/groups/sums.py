"""Adding up the projections of a group's members, whose years and age classes may differ."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.demography.projection.cohort_component import Trajectory
from cohortflow.stages.projection.tables import CAUSES
from cohortflow.stages.shared.death_rates import age_layout
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.stages.shared.projection_rows import FLOWS
from cohortflow.tables.batches import batches


@dataclass(frozen=True)
class Member:
    """One location's projection under one scenario."""

    grid: Grid
    population: Floats
    """Persons, [year, sex, class]."""
    flows: Floats
    """Persons in each of `FLOWS`, [flow, step]."""


def members_in(pieces: Iterable[pd.DataFrame], totals: pd.DataFrame) -> dict[str, Member]:
    """Return each location in some pieces of `projections`, which are all of one scenario.

    `totals` is that scenario's `projection_totals`, for at least those locations.
    """
    members = {}
    flows = totals[list(FLOWS)].to_numpy()
    rows_of_location = totals.groupby("location").indices
    for projections in pieces:
        for batch in batches(projections, ["location"], ["year", "sex", "age", "age_width"]):
            cells = projections.take(batch.rows[0])
            classes = cells[["age", "age_width"]].drop_duplicates().astype({"age_width": "float64"})
            grid = Grid(np.unique(cells["year"]), sorted(cells["sex"].unique()), classes)
            shape = (len(grid.years), len(grid.sexes), len(classes))
            populations = batch.values("population")
            for location, population in zip(batch.heads["location"], populations, strict=True):
                # The base year's row has no flows.
                steps = rows_of_location[location][1:]
                members[location] = Member(grid, population.reshape(shape), flows[steps].T)
    return members


def with_most_sexes(members: dict[str, Member]) -> dict[str, Member]:
    """Leave out the members that have women alone, if any other has both sexes."""
    most = max((len(member.grid.sexes) for member in members.values()), default=0)
    return {name: member for name, member in members.items() if len(member.grid.sexes) == most}


def sum_members(members: list[Member]) -> tuple[Grid, Trajectory] | None:
    """Return the sum on the years and age bounds that all have, or None if they share no step."""
    if not members:
        return None
    grids = list({id(member.grid): member.grid for member in members}.values())
    years = reduce(np.intersect1d, (grid.years for grid in grids))
    ages = reduce(np.intersect1d, (grid.ages for grid in grids))
    if len(years) < 2:
        return None
    population = np.zeros((len(years), len(grids[0].sexes), len(ages)))
    flows = np.zeros((len(FLOWS), len(years) - 1))
    for member in members:
        dates = np.searchsorted(member.grid.years, years)
        population += sum_into_classes(member.grid.ages, member.population[dates], ages)
        flows += np.add.reduceat(member.flows[:, : dates[-1]], dates[:-1], axis=-1)
    classes = age_layout(ages)
    oldest_ages = [grid.end_age or 0 for grid in grids]
    if all(oldest_ages):
        classes = classes.fillna(max(oldest_ages) - ages[-1])
    return Grid(years, grids[0].sexes, classes), Trajectory(population[None], *flows[:, None])


def with_causes(summary: pd.DataFrame, member_summaries: pd.DataFrame) -> pd.DataFrame:
    """Add the causes of change and the momentum to a group's row of `projection_summary`.

    They add up only if every member has the group's base year and end year.
    """
    span = ["base_year", "end_year"]
    if not (member_summaries[span].to_numpy() == summary[span].to_numpy()).all():
        return summary
    stationary_sizes = member_summaries["momentum"] * member_summaries["base_population"]
    stationary_size = np.array([stationary_sizes.sum(skipna=False)])
    return summary.assign(
        **{cause: member_summaries[cause].sum(skipna=False) for cause in CAUSES},
        momentum=ratio(stationary_size, summary["base_population"].to_numpy()),
    )
