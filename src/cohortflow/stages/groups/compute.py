"""Groups of locations, as the sums of their members' projections."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats, ratio
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.demography.projection.cohort_component import Trajectory
from cohortflow.sources.meaning.words import some
from cohortflow.stages.groups.tables import GROUP_MEMBERS
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.projection.tables import (
    CAUSES,
    PROJECTION_SUMMARY,
    PROJECTION_TOTALS,
    PROJECTIONS,
)
from cohortflow.stages.shared import projection_rows as totals
from cohortflow.stages.shared.death_rates import age_layout
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.tables.batches import batches
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import Wide, built

TABLES = (
    PROJECTIONS,
    PROJECTION_TOTALS,
    PROJECTION_SUMMARY,
    GROUP_MEMBERS,
    LOCATIONS,
)


@dataclass(frozen=True)
class Member:
    grid: Grid
    population: Floats
    """[year, sex, class]."""
    flows: Floats
    """[flow, step]."""


Parts = Iterable[tuple[pd.DataFrame, pd.DataFrame]]
"""One scenario, a part at a time: some rows of `projections`, and their `projection_totals`."""


def _members(parts: Parts) -> dict[str, Member]:
    found = {}
    for cells, sums in parts:
        flows, rows = sums[list(totals.FLOWS)].to_numpy(), sums.groupby("location").indices
        for alike in batches(cells, ["location"], ["year", "sex", "age", "age_width"]):
            first = cells.take(alike.rows[0])
            classes = first[["age", "age_width"]].drop_duplicates().astype({"age_width": "float64"})
            grid = Grid(np.unique(first["year"]), sorted(first["sex"].unique()), classes)
            shape = (len(grid.years), len(grid.sexes), len(classes))
            for name, people in zip(
                alike.heads["location"], alike.values("population"), strict=True
            ):
                found[name] = Member(grid, people.reshape(shape), flows[rows[name][1:]].T)
    return found


def groups(
    wanted: dict[str, list[str]],
    read: Callable[[str], Parts],
    summary: pd.DataFrame,
    findings: Findings,
) -> dict[str, pd.DataFrame]:
    """The groups' rows of each of `TABLES`. `summary` is the members' `projection_summary`."""
    findings = findings.about(GROUP_MEMBERS.name)
    parts = defaultdict[str, list[Wide | pd.DataFrame]](list)
    doubts = defaultdict[tuple[str, str, str], list[str]](list)
    scenarios = sorted(summary["scenario"].unique())
    for scenario in scenarios:
        members = _members(read(scenario))
        summaries = summary[summary["scenario"] == scenario].set_index("location")
        for name, listed in wanted.items():
            own = _alike({member: members[member] for member in listed if member in members})
            summed = _sum(list(own.values())) if own else None
            included = pd.Series(listed).isin(list(own) if summed else [])
            parts["group_members"].append(
                pd.DataFrame(
                    {"scenario": scenario, "group": name, "location": listed, "included": included}
                )
            )
            for check, message in _doubts(listed, own, summed):
                doubts[name, check, message].append(scenario)
            if summed:
                keys = pd.DataFrame({"location": [name], "scenario": scenario})
                parts["projections"].append(totals.by_age(keys, *summed))
                parts["projection_totals"].append(totals.totals(keys, *summed))
                parts["projection_summary"].append(
                    _summary(totals.outline(keys, *summed), summaries.loc[list(own)]).assign(
                        members_missing=len(listed) - len(own)
                    )
                )
        del members
    for (name, check, message), affected in doubts.items():
        under = f" This is so under {', '.join(affected)}." * (len(affected) < len(scenarios))
        findings.warn(pd.DataFrame({"location": [name]}), check, message + under, "left_out")
    names = list(wanted)
    parts["locations"] = [pd.DataFrame({"location": names, "name": names, "is_aggregate": True})]
    return {table.name: built(table, parts[table.name]) for table in TABLES}


def _alike(members: dict[str, Member]) -> dict[str, Member]:
    """Women alone cannot be added to both sexes."""
    most = max((len(member.grid.sexes) for member in members.values()), default=0)
    return {name: member for name, member in members.items() if len(member.grid.sexes) == most}


def _sum(members: list[Member]) -> tuple[Grid, Trajectory] | None:
    """On the years and age bounds that all have, if they have a step in common."""
    grids = list({id(member.grid): member.grid for member in members}.values())
    years = reduce(np.intersect1d, (grid.years for grid in grids))
    ages = reduce(np.intersect1d, (grid.ages for grid in grids))
    if len(years) < 2:
        return None
    population = np.zeros((len(years), len(grids[0].sexes), len(ages)))
    flows = np.zeros((len(totals.FLOWS), len(years) - 1))
    for member in members:
        dates = np.searchsorted(member.grid.years, years)
        population += sum_into_classes(member.grid.ages, member.population[dates], ages)
        flows += np.add.reduceat(member.flows[:, : dates[-1]], dates[:-1], axis=-1)
    classes = age_layout(ages)
    if all(ends := [grid.end or 0 for grid in grids]):
        classes = classes.fillna(max(ends) - ages[-1])
    return Grid(years, grids[0].sexes, classes), Trajectory(population[None], *flows[:, None])


def _doubts(
    listed: list[str], own: dict[str, Member], summed: tuple[Grid, Trajectory] | None
) -> Iterator[tuple[str, str]]:
    if missing := [member for member in listed if member not in own]:
        yield (
            "member_missing",
            f"The group lacks {len(missing)} of its {len(listed)} members, which have no "
            f"projection like the rest: {some(pd.Series(missing))}.",
        )
    if own and (not summed or any(len(m.grid.years) > len(summed[0].years) for m in own.values())):
        yield (
            "group_years",
            "The group has only the years that all its members have, if there are two. "
            "Set `projection.base_year` and `leslie.step` to give them the same.",
        )


def _summary(outline: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """Causes and momentum add up only over members with the group's own span."""
    span = ["base_year", "end_year"]
    if not (members[span].to_numpy() == outline[span].to_numpy()).all():
        return outline
    final = (members["momentum"] * members["base_population"]).sum(skipna=False)
    return outline.assign(
        **{cause: members[cause].sum(skipna=False) for cause in CAUSES},
        momentum=ratio(np.array([final]), outline["base_population"].to_numpy()),
    )
