"""The function of the groups stage."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from cohortflow.sources.meaning.words import list_labels
from cohortflow.stages.groups.sums import (
    Member,
    members_in,
    sum_members,
    with_causes,
    with_most_sexes,
)
from cohortflow.stages.groups.tables import GROUP_MEMBERS
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.job import Job
from cohortflow.stages.projection.tables import PROJECTION_SUMMARY, PROJECTION_TOTALS, PROJECTIONS
from cohortflow.stages.shared import projection_rows
from cohortflow.stages.shared.membership import Membership
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.stages.shared.table_writer import TableWriter


def sum_groups(job: Job) -> str:
    """Add up each group's members, one scenario at a time, and list the groups as locations."""
    groups = Membership(job.read(LOCATIONS), job.settings.groups).groups
    all_members = sorted({member for members in groups.values() for member in members})
    summaries = job.read(PROJECTION_SUMMARY)
    scenarios = sorted(summaries["scenario"].unique())
    writer = TableWriter(job, [PROJECTIONS, PROJECTION_TOTALS, PROJECTION_SUMMARY, GROUP_MEMBERS])
    scenarios_by_warning = defaultdict[tuple[str, str, str], list[str]](list)

    for scenario in scenarios:
        projected = _read_members(job, scenario, all_members)
        member_summaries = summaries[summaries["scenario"] == scenario].set_index("location")
        for group, listed in groups.items():
            members = with_most_sexes(
                {name: projected[name] for name in listed if name in projected}
            )
            total = sum_members(list(members.values()))
            included = [total is not None and name in members for name in listed]
            listing = {"scenario": scenario, "group": group, "location": listed}
            writer.add(GROUP_MEMBERS, pd.DataFrame(listing | {"included": included}))
            for check, message in _warnings(listed, members, total[0] if total else None):
                scenarios_by_warning[group, check, message].append(scenario)
            if total is None:
                continue
            keys = pd.DataFrame({"location": [group], "scenario": scenario})
            summary = projection_rows.summary_rows(keys, *total)
            summary = with_causes(summary, member_summaries.loc[list(members)])
            summary["members_missing"] = len(listed) - len(members)
            writer.add(PROJECTIONS, projection_rows.by_age(keys, *total))
            writer.add(PROJECTION_TOTALS, projection_rows.totals(keys, *total))
            writer.add(PROJECTION_SUMMARY, summary)
        # Else two scenarios would be in memory while the next is read.
        del projected
    writer.finish()

    findings = job.findings.about(GROUP_MEMBERS.name)
    for (group, check, message), affected in scenarios_by_warning.items():
        if len(affected) < len(scenarios):
            message += f" This is so under {', '.join(affected)}."
        findings.warn(pd.DataFrame({"location": [group]}), check, message, "left_out")
    names = list(groups)
    job.write(LOCATIONS, pd.DataFrame({"location": names, "name": names, "is_aggregate": True}))
    return f"{len(groups):,} summed"


def _read_members(job: Job, scenario: str, locations: list[str]) -> dict[str, Member]:
    totals = job.read(PROJECTION_TOTALS, scenario=[scenario], location=locations)
    pieces = job.read_in_pieces(PROJECTIONS, scenario=[scenario], location=locations)
    return members_in(pieces, totals)


def _warnings(
    listed: list[str], members: dict[str, Member], group_grid: Grid | None
) -> Iterator[tuple[str, str]]:
    """Yield the check and the message for each way in which a sum falls short of its group."""
    missing = [name for name in listed if name not in members]
    if missing:
        yield (
            "member_missing",
            f"The group lacks {len(missing)} of its {len(listed)} members, which have no "
            f"projection like the rest: {list_labels(pd.Series(missing))}.",
        )
    year_count = len(group_grid.years) if group_grid else 0
    if any(len(member.grid.years) > year_count for member in members.values()):
        yield (
            "group_years",
            "The group has only the years that all its members have, if there are two. "
            "Set `projection.base_year` and `leslie.step` to give them the same.",
        )
