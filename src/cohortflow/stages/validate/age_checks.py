"""Checking the age groups of each schedule, and working out their widths.

A schedule is the rows of one location and year, and of one sex if the input has sexes. Labels such
as `5-9` show a gap or an overlap outright. Bare lower bounds hide a gap, since a lost row only
makes the group before it look wider. So bare ages are also compared with the usual spacing of
their schedule, and with the ages of the location's other schedules.

Throughout, `ages` [age] are the lower bounds of the groups, and `spans` [age] are the widths that
their labels state, or else `SPAN_UNSTATED` or `SPAN_OPEN`.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Ints
from cohortflow.stages.shared.year_ranges import as_ranges
from cohortflow.tables.batches import Batch, batches
from cohortflow.tables.inputs import FIRST_OLD_AGE, KIND_OF, SPAN_OPEN, SPAN_UNSTATED
from cohortflow.tables.quality import Findings
from cohortflow.tables.schema import Table

_USE_LABELS = "If that is meant, write the ages as labels, such as 40-49 and 85+."
_PRIME_AGES = range(20, 40)
"""Fertility at these ages is never so low that a missing row could be taken for zero."""


@dataclass(frozen=True)
class _Fault:
    position: int
    """The index of the age group whose row the finding points to."""
    check: str
    message: str


def with_age_widths(table: Table, rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Return the sorted `rows` of an input table with `age_width`, which is null if open.

    A schedule whose ages have a fault is set aside in `findings`, but its rows are still returned.
    """
    kind = KIND_OF[table.name]
    widths = np.full(len(rows), np.nan)
    sound_batches = []
    for batch in batches(rows, table.key_names[:-1], ["age", "span"]):
        ages = batch.layout("age")
        spans = _spans(batch)
        fault = _first_fault(kind, ages, spans)
        if fault:
            findings.set_aside(rows.take(batch.rows[:, fault.position]), fault.check, fault.message)
            continue
        sound_batches.append(batch)
        widths[batch.rows[:, :-1]] = np.diff(ages)
        if kind == "fertility" or (kind == "exposure" and _covers_fertile_ages_only(ages, spans)):
            widths[batch.rows[:, -1]] = _last_fertile_width(batch, ages, spans, findings)
        elif spans[-1] > 0:
            widths[batch.rows[:, -1]] = spans[-1]
    _compare_within_locations(kind, sound_batches, findings)
    return rows.assign(age_width=widths)


def _spans(batch: Batch) -> Ints:
    """Return the stated widths, with a bare age among ranges as one year: the 0 of `0, 1-4, 5-9`.

    A bare last age stays unstated, because it may be an open group.
    """
    stated = batch.layout("span")
    spans = stated.copy()
    if (stated[:-1] > 1).any():
        spans[:-1][stated[:-1] == SPAN_UNSTATED] = 1
    return spans


def _first_fault(kind: str, ages: Ints, spans: Ints) -> _Fault | None:
    faults = [*_label_faults(ages, spans), *_end_faults(kind, ages, spans)]
    if faults:
        return faults[0]
    return next(_spacing_faults(ages, spans), None)


def _label_faults(ages: Ints, spans: Ints) -> Iterator[_Fault]:
    """Yield the gaps and overlaps that the labels of neighbouring groups show."""
    for position, (age, span, next_age) in enumerate(zip(ages, spans, ages[1:], strict=False)):
        if span == SPAN_OPEN or age + span > next_age:
            label = f"{age}+" if span == SPAN_OPEN else _age_label(age, age + span)
            message = f"The age group {label} overlaps the one from {next_age}. Remove one."
            yield _Fault(position, "age_overlap", message)
        elif span != SPAN_UNSTATED and age + span < next_age:
            message = f"There is no row for age {_age_label(age + span, next_age)}. Add it."
            yield _Fault(position + 1, "age_gap", message)


def _end_faults(kind: str, ages: Ints, spans: Ints) -> Iterator[_Fault]:
    """Yield the faults in how the ages start and end, which depend on the kind of input."""
    last = len(ages) - 1
    if kind == "migration":
        return
    if kind == "fertility":
        if last == 0 and spans[last] < 1:
            message = "The width of a lone age group is not known. Write it as a label, as 20-24."
            yield _Fault(last, "age_width", message)
        return
    end = ages[last] + spans[last]
    can_be_extended = kind == "mortality" and end >= FIRST_OLD_AGE
    if spans[last] > 0 and kind != "exposure" and not can_be_extended:
        yield _Fault(
            last,
            "no_open_group",
            f"The ages end with the closed group {_age_label(ages[last], end)}. "
            f"Add the open group above it, or write it as {ages[last]}+.",
        )
    if kind == "population" and ages[0] > 0:
        yield _Fault(0, "age_gap", f"There is no row for age {_age_label(0, ages[0])}. Add it.")


def _spacing_faults(ages: Ints, spans: Ints) -> Iterator[_Fault]:
    """Yield each unlabelled group that is wider than most, and so suggests a lost row.

    Several wide groups at the oldest ages are taken to be deliberate.
    """
    widths = np.diff(ages)
    if len(widths) < 3:
        return
    usual_width, usual_count = Counter(widths.tolist()).most_common(1)[0]
    if usual_count < 2 or usual_count <= len(widths) / 2:
        return
    wide = np.flatnonzero((widths > usual_width) & (spans[:-1] == SPAN_UNSTATED))
    is_lone_exception = len(wide) == 1 and usual_count > 2
    for position in wide.tolist():
        if is_lone_exception or usual_width in widths[position:]:
            yield _Fault(
                position + 1,
                "age_gap",
                f"The ages go up by {usual_width}, but here they jump from {ages[position]} to "
                f"{ages[position + 1]}. Add the missing row. {_USE_LABELS}",
            )


def _covers_fertile_ages_only(ages: Ints, spans: Ints) -> bool:
    """Return whether an exposure is of mothers, so that its last group is closed as births' is."""
    return bool(len(ages) > 1 and ages[0] >= 10 and ages[-1] <= 60 and spans[-1] != SPAN_OPEN)


def _last_fertile_width(batch: Batch, ages: Ints, spans: Ints, findings: Findings) -> int:
    """Return the stated width of the last fertile group, or else the width of the one before."""
    if spans[-1] > 0:
        return int(spans[-1])
    width = int(ages[-1] - ages[-2])
    if spans[-1] == SPAN_OPEN:
        message = f"The open group is taken to be age {_age_label(ages[-1], ages[-1] + width)}."
        first_years = batch.frame.take(batch.rows[:, -1]).drop_duplicates("location")
        findings.note(first_years, "age_width", message, "replaced")
    return width


def _compare_within_locations(kind: str, grids: list[Batch], findings: Findings) -> None:
    """Report each year that alone lacks some of the ages that its location usually has.

    Each of `grids` holds the schedules that share one set of age groups.
    """
    if len(grids) < 2:
        return
    schedules = pd.concat(grid.heads.assign(grid=number) for number, grid in enumerate(grids))
    schedules = schedules[schedules.groupby("location")["grid"].transform("nunique") > 1]
    ages = [grid.layout("age") for grid in grids]
    for _, of_location in schedules.groupby("location"):
        years = {
            int(grid): set(of_location["year"][of_location["grid"] == grid])
            for grid in set(of_location["grid"])
        }
        usual = max(
            years, key=lambda grid: (len(years[grid]), len(ages[grid]), ages[grid].tolist())
        )
        for odd in years:
            lost = _lost_ages(ages[odd], _spans(grids[odd]), ages[usual])
            if len(years[odd]) > 1 or not lost:
                continue
            places = of_location[of_location["grid"] == odd].drop(columns="age")
            problem = (
                f"There is no row for age {as_ranges(lost)}, which this location's "
                "other tables have."
            )
            could_be_zero = all(
                not ages[odd][0] < age < ages[odd][-1] and age not in _PRIME_AGES for age in lost
            )
            if kind == "fertility" and could_be_zero:
                findings.warn(places, "age_gap", f"{problem} Fertility there is zero.", "kept")
            elif len(years[usual]) > 1 or years[usual] == years[odd]:
                findings.set_aside(places, "age_gap", f"{problem} Add it. {_USE_LABELS}")
            else:
                findings.warn(places, "age_gap", f"{problem} {_USE_LABELS}", "kept")


def _lost_ages(ages: Ints, spans: Ints, usual_ages: Ints) -> list[int]:
    """Return the `usual_ages` that are not among `ages` and that no label accounts for.

    None are lost if `ages` look like another grid, and not like the usual one with rows missing.
    """
    if not np.isin(ages, usual_ages).all():
        return []
    absent = np.setdiff1d(usual_ages, ages)
    group_below = np.searchsorted(ages, absent) - 1
    is_interior = (group_below >= 0) & (absent < ages[-1])
    if is_interior.sum() > 2:
        return []
    above_closed_end = (absent > ages[-1]) & (spans[-1] != SPAN_OPEN)
    unaccounted = (group_below < 0) | (spans[group_below] == SPAN_UNSTATED) | above_closed_end
    return [int(age) for age in absent[unaccounted]]


def _age_label(start: int, end: int) -> str:
    """Return a label such as `0` or `1-4` for the ages from `start` up to but excluding `end`."""
    return str(start) if end == start + 1 else f"{start}-{end - 1}"
