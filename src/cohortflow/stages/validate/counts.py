"""Death and birth rates from counts of events and an exposure that comes from other files.

A rate is the events divided by the person-years of exposure (Preston, Heuveline and Guillot 2001,
Demography: Measuring and Modeling Population Processes). A schedule is the rows of one location,
year, sex and period.
"""

import numpy as np
import pandas as pd

from cohortflow.stages.validate.exposure import (
    SCHEDULE_KEYS,
    SOURCE_KEYS,
    exposure_sources,
    exposure_terms,
)
from cohortflow.tables.inputs import AS_READ, EVENTS_OF, FIRST_OLD_AGE, MEASURES, SPAN_OPEN
from cohortflow.tables.quality import Findings

_OPEN_END = 10_000
"""An age that nobody reaches, which stands for the end of an open group."""


def rates_from_counts(
    kind: str, counts: pd.DataFrame, valid: dict[str, pd.DataFrame], findings: Findings
) -> pd.DataFrame:
    """Return the rates of `counts`, on the age groups that they and their exposure share.

    `kind` is mortality or fertility, and `counts` are its valid deaths or births. `valid` holds
    the exposures and populations, by name. The result has the columns of `kind` as read, and has
    yet to be validated.
    """
    if counts.empty:
        return AS_READ[kind].stack([])
    events = EVENTS_OF[kind]
    counts = counts.rename(columns={events: "events"})
    if "sex" not in counts:
        counts = counts.assign(sex="female")
    counts["schedule"] = counts.groupby(SCHEDULE_KEYS).ngroup()
    schedules = counts.drop_duplicates("schedule")[["schedule", *SCHEDULE_KEYS, "file", "line"]]

    sources = exposure_sources(valid, for_births=kind == "fertility")
    terms = exposure_terms(schedules, sources, findings)
    terms = terms[["schedule", *SOURCE_KEYS, "weight"]].assign(part=np.arange(len(terms)))
    at_risk = terms.merge(sources, on=SOURCE_KEYS)
    at_risk = at_risk.assign(exposure=at_risk["value"] * at_risk["weight"])
    counts = counts[counts["schedule"].isin(terms["schedule"])].assign(part=-1)

    groups = _sum_into_shared_groups(counts, at_risk)
    groups = groups.merge(schedules[["schedule", *SCHEDULE_KEYS]], on="schedule")
    groups = _covered_groups(kind, groups, findings)
    regrouped = groups[groups["rows_summed"] > 1].drop_duplicates("schedule")
    message = f"The {events} are summed into wider age groups, to match those of the exposure."
    findings.note(regrouped, "regrouped", message, "replaced")

    rates = (groups["events"] / groups["exposure"]).where(groups["exposure"] > 0)
    if kind == "fertility":
        rates = rates.mask(groups["events"] == 0, 0)
    # A life table bridges the gaps at its oldest ages.
    lacks_rate = rates.isna() & (groups["age"] < FIRST_OLD_AGE)
    message = "The exposure is zero, so there is no rate."
    findings.set_aside(groups[lacks_rate], "no_exposure", message)
    spans = (groups["end"] - groups["age"]).where(groups["end"] < _OPEN_END, SPAN_OPEN)
    return groups.assign(span=spans, **{MEASURES[kind]: rates})


def with_exposure(
    mortality: pd.DataFrame, exposure: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    """Return valid `mortality` with its missing exposures filled in from the `exposure` input.

    A schedule is filled only if the exposure's age groups add up to every one of its groups.
    """
    lacking = mortality[mortality["exposure"].isna()]
    if lacking.empty or exposure.empty:
        return mortality
    groups = lacking[[*SCHEDULE_KEYS, "age"]].assign(row=lacking.index)
    parts = pd.merge_asof(
        exposure.sort_values("age"), groups.sort_values("age"), on="age", by=SCHEDULE_KEYS
    ).dropna(subset="row")
    parts = parts.assign(
        row=parts["row"].astype("int64"), width=parts["age_width"].fillna(_OPEN_END)
    )
    sums = parts.groupby("row")[["exposure", "width"]].sum().reindex(lacking.index)
    is_covered = sums["width"].clip(upper=_OPEN_END) == lacking["age_width"].fillna(_OPEN_END)
    schedule_keys = [lacking[key] for key in SCHEDULE_KEYS]
    is_complete = is_covered.fillna(False).groupby(schedule_keys).transform("all")
    incomplete = lacking[~is_complete].drop_duplicates(SCHEDULE_KEYS).drop(columns="age")
    message = "The exposure lacks this table or its age groups, so the rates are used without it."
    findings.note(incomplete, "unmatched", message, "kept")
    return mortality.assign(exposure=mortality["exposure"].fillna(sums["exposure"][is_complete]))


def _sum_into_shared_groups(counts: pd.DataFrame, at_risk: pd.DataFrame) -> pd.DataFrame:
    """Return each schedule's events and exposure, summed between the ages that all parts share.

    The parts of a schedule are its counts and each term of its exposure. Whatever lies below the
    first shared age gets a null `age`, and whatever lies above the last gets a null `end`.
    `rows_summed` is the number of rows of counts in a group.
    """
    columns = ["schedule", "part", "age", "age_width"]
    rows = pd.concat(
        [
            counts[[*columns, "events", "file", "line"]].assign(rows_summed=1),
            at_risk[[*columns, "exposure"]],
        ]
    )
    oldest = rows.drop_duplicates(["schedule", "part"], keep="last")
    ends = oldest[["schedule", "part"]].assign(
        age=(oldest["age"] + oldest["age_width"]).fillna(_OPEN_END).astype("int64")
    )
    rows = pd.concat([rows, ends]).sort_values(["schedule", "age", "part"], ignore_index=True)
    part_count = rows.groupby("schedule")["part"].transform("nunique")
    is_shared = rows.groupby(["schedule", "age"])["part"].transform("size") == part_count
    rows["age"] = rows["age"].where(is_shared).groupby(rows["schedule"]).ffill()
    groups = rows.groupby(["schedule", "age"], dropna=False, sort=False, as_index=False).agg(
        events=("events", "sum"),
        exposure=("exposure", "sum"),
        rows_summed=("rows_summed", "sum"),
        file=("file", "first"),
        line=("line", "first"),
    )
    return groups.assign(end=groups.groupby("schedule")["age"].shift(-1))


def _covered_groups(kind: str, groups: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Return the groups within the shared ages. Set aside each schedule that needs the others."""
    is_outside = groups["age"].isna() | groups["end"].isna()
    # Fertility is zero at the ages that it lacks, but a life table needs every age.
    is_needed = groups["events"] > 0 if kind == "fertility" else groups["rows_summed"] > 0
    message = (
        f"The exposure does not cover all the ages of the {EVENTS_OF[kind]}, or no groups of "
        "the two line up."
    )
    uncovered = groups[is_outside & is_needed].drop_duplicates("schedule")
    findings.set_aside(uncovered, "no_exposure", message)
    return groups[~is_outside]
