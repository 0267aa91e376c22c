"""Checks across the ages of a table, and the widths of its age groups.

Labels such as `5-9` show a gap or an overlap outright. Bare lower bounds hide one, since a lost
row only makes the group before it look wider. So they are also held against the table's own
rhythm, and against the location's other tables.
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
"""At which fertility is never so low that a missing row could be taken for zero."""


@dataclass(frozen=True)
class _Fault:
    position: int
    check: str
    message: str


def with_age_widths(table: Table, rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Sorted `rows` with `age_width`, null for an open group. Logs the tables that have faults."""
    widths, kind = np.full(len(rows), np.nan), KIND_OF[table.name]
    sound = []
    for grid in batches(rows, table.key_names[:-1], ["age", "span"]):
        ages, spans = grid.layout("age"), _spans(grid.layout("span"))
        faults = [*_label_faults(ages, spans), *_edge_faults(kind, ages, spans)]
        for fault in faults or _rhythm_faults(ages, spans):
            findings.set_aside(rows.take(grid.rows[:, fault.position]), fault.check, fault.message)
            break
        else:
            sound.append(grid)
            widths[grid.rows[:, :-1]] = np.diff(ages)
            if kind == "fertility" or (kind == "exposure" and _is_of_mothers(ages, spans)):
                widths[grid.rows[:, -1]] = _last_fertile_width(grid, ages, spans, findings)
            elif spans[-1] > 0:
                widths[grid.rows[:, -1]] = spans[-1]
    _compare_within_locations(kind, sound, findings)
    return rows.assign(age_width=widths)


def _spans(stated: Ints) -> Ints:
    """Among ranges, a bare age is one year, as the 0 of `0, 1-4, 5-9`. The last may be open."""
    spans = stated.copy()
    if (stated[:-1] > 1).any():
        spans[:-1][stated[:-1] == SPAN_UNSTATED] = 1
    return spans


def _label_faults(ages: Ints, spans: Ints) -> Iterator[_Fault]:
    for position, (age, span, following) in enumerate(zip(ages, spans, ages[1:], strict=False)):
        if span == SPAN_OPEN or age + span > following:
            label = f"{age}+" if span == SPAN_OPEN else _ages(age, age + span)
            message = f"The age group {label} overlaps the one from {following}. Remove one."
            yield _Fault(position, "age_overlap", message)
        elif span != SPAN_UNSTATED and age + span < following:
            message = f"There is no row for age {_ages(age + span, following)}. Add it."
            yield _Fault(position + 1, "age_gap", message)


def _edge_faults(kind: str, ages: Ints, spans: Ints) -> Iterator[_Fault]:
    last = len(ages) - 1
    if kind == "migration":
        return
    if kind == "fertility":
        if last == 0 and spans[last] < 1:
            message = "The width of a lone age group is not known. Write it as a label, as 20-24."
            yield _Fault(last, "age_width", message)
        return
    can_be_extended = kind == "mortality" and ages[last] + spans[last] >= FIRST_OLD_AGE
    if spans[last] > 0 and kind != "exposure" and not can_be_extended:
        yield _Fault(
            last,
            "no_open_group",
            f"The ages end with the closed group {_ages(ages[last], ages[last] + spans[last])}. "
            f"Add the open group above it, or write it as {ages[last]}+.",
        )
    if kind == "population" and ages[0] > 0:
        yield _Fault(0, "age_gap", f"There is no row for age {_ages(0, ages[0])}. Add it.")


def _rhythm_faults(ages: Ints, spans: Ints) -> Iterator[_Fault]:
    """A wide group in a grid of mostly equal ones, unless it is part of a widening at the top."""
    widths = np.diff(ages)
    if len(widths) < 3:
        return
    usual, times = Counter(widths.tolist()).most_common(1)[0]
    if times < 2 or times <= len(widths) / 2:
        return
    wide = np.flatnonzero((widths > usual) & (spans[:-1] == SPAN_UNSTATED))
    for position in wide.tolist():
        if (len(wide) == 1 and times > 2) or usual in widths[position:]:
            yield _Fault(
                position + 1,
                "age_gap",
                f"The ages go up by {usual}, but here they jump from {ages[position]} to "
                f"{ages[position + 1]}. Add the missing row. {_USE_LABELS}",
            )


def _is_of_mothers(ages: Ints, spans: Ints) -> bool:
    """An exposure of the fertile ages alone ends as births do, and not in an open group."""
    return bool(len(ages) > 1 and ages[0] >= 10 and ages[-1] <= 60 and spans[-1] != SPAN_OPEN)


def _last_fertile_width(grid: Batch, ages: Ints, spans: Ints, findings: Findings) -> int:
    if spans[-1] > 0:
        return int(spans[-1])
    width = int(ages[-1] - ages[-2])
    if spans[-1] == SPAN_OPEN:
        message = f"The open group is taken to be age {_ages(ages[-1], ages[-1] + width)}."
        first_years = grid.frame.take(grid.rows[:, -1]).drop_duplicates("location")
        findings.note(first_years, "age_width", message, "replaced")
    return width


def _compare_within_locations(kind: str, grids: list[Batch], findings: Findings) -> None:
    """Find the odd year out, whose ages are some of those that its location usually has."""
    if len(grids) < 2:
        return
    tables = pd.concat(grid.heads.assign(grid=number) for number, grid in enumerate(grids))
    tables = tables[tables.groupby("location")["grid"].transform("nunique") > 1]
    ages = [grid.layout("age") for grid in grids]
    for _, own in tables.groupby("location"):
        years = {int(grid): set(own["year"][own["grid"] == grid]) for grid in set(own["grid"])}
        usual = max(years, key=lambda g: (len(years[g]), len(ages[g]), ages[g].tolist()))
        for odd in years:
            lost = _lost_ages(ages[odd], _spans(grids[odd].layout("span")), ages[usual])
            if len(years[odd]) > 1 or not lost:
                continue
            places = own[own["grid"] == odd].drop(columns="age")
            found = f"There is no row for age {as_ranges(lost)}, which this location's "
            found += "other tables have."
            at_an_edge = all(
                not ages[odd][0] < age < ages[odd][-1] and age not in _PRIME_AGES for age in lost
            )
            if kind == "fertility" and at_an_edge:
                findings.warn(places, "age_gap", f"{found} Fertility there is zero.", "kept")
            elif len(years[usual]) > 1 or years[usual] == years[odd]:
                findings.set_aside(places, "age_gap", f"{found} Add it. {_USE_LABELS}")
            else:
                findings.warn(places, "age_gap", f"{found} {_USE_LABELS}", "kept")


def _lost_ages(ages: Ints, spans: Ints, usual: Ints) -> list[int]:
    """The `usual` ages that no label of this grid accounts for, if it looks like a damaged copy."""
    if not np.isin(ages, usual).all():
        return []
    absent = np.setdiff1d(usual, ages)
    covering = np.searchsorted(ages, absent) - 1
    inside = (covering >= 0) & (absent < ages[-1])
    if inside.sum() > 2:
        return []
    above_closed_end = (absent > ages[-1]) & (spans[-1] != SPAN_OPEN)
    unaccounted = (covering < 0) | (spans[covering] == SPAN_UNSTATED) | above_closed_end
    return [int(age) for age in absent[unaccounted]]


def _ages(start: int, end: int) -> str:
    return str(start) if end == start + 1 else f"{start}-{end - 1}"
