"""Make each age count once, by resolving totals, unknown ages and nested age groups.

In this module a schedule is one set of values by age, such as the deaths of one location, year and
sex. The columns `by` tell the schedules apart.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.sources.meaning.age_labels import SPAN_REST, SPAN_TOTAL, SPAN_UNKNOWN
from cohortflow.sources.meaning.units import COUNTS
from cohortflow.tables.batches import batches
from cohortflow.tables.inputs import SPAN_OPEN
from cohortflow.tables.quality import Findings, whole_file

_NO_END = 10_000
"""The age at which an open group is taken to end. No label can reach it."""
# Rates are printed to a few decimals, and counts that are not whole have been rounded.
_TOTAL_FERTILITY_TOLERANCE = 0.01
_ROUNDED_COUNT_TOLERANCE = 1e-4


def resolve_age_groups(
    rows: pd.DataFrame,
    by: list[str],
    measures: Sequence[str],
    findings: Findings,
    *,
    prefer_complete: bool,
) -> pd.DataFrame:
    """Return only the rows that are age groups, with the finest of any nested groups.

    Counts of unknown age are spread over the known ages. Totals are compared with the sum of the
    ages, and dropped. The first of `measures` shows which groups have a value. With
    `prefer_complete`, a wide group replaces finer groups that cover only part of it.
    """
    main_measure = measures[0]
    is_special = rows["span"] < SPAN_OPEN
    if not is_special.any():
        return _finest_groups(rows, by, main_measure, findings, prefer_complete=prefer_complete)
    totals = rows[rows["span"] == SPAN_TOTAL]
    unknown = rows[rows["span"] == SPAN_UNKNOWN]
    remaining_ages = rows[rows["span"] == SPAN_REST]
    rows = _with_open_groups(rows[~is_special], remaining_ages, by, main_measure)
    rows = _finest_groups(rows, by, main_measure, findings, prefer_complete=prefer_complete)
    for measure in measures:
        rows = _spread_unknown_ages(rows, unknown, by, measure, findings)
        _check_totals(rows, totals, by, measure, findings)
    return rows


def _with_open_groups(
    rows: pd.DataFrame, remaining_ages: pd.DataFrame, by: list[str], measure: str
) -> pd.DataFrame:
    """Add `remaining_ages` as open groups, each starting after its schedule's last value."""
    if remaining_ages.empty:
        return rows
    ends = (rows["age"] + rows["span"].clip(lower=1)).where(rows[measure].notna())
    starts = ends.groupby([rows[key] for key in by]).max().rename("start").dropna()
    open_groups = remaining_ages.join(starts, on=by, how="inner")
    open_from = rows.join(open_groups.drop_duplicates(by).set_index(by)["start"], on=by)["start"]
    open_groups = open_groups.assign(age=open_groups["start"].astype("int64"), span=SPAN_OPEN)
    # `open_from` is null in a schedule with no open group, so all its rows stay.
    is_covered = rows["age"] >= open_from
    return pd.concat([rows[~is_covered], open_groups.drop(columns="start")], ignore_index=True)


def _finest_groups(
    rows: pd.DataFrame, by: list[str], measure: str, findings: Findings, *, prefer_complete: bool
) -> pd.DataFrame:
    """Drop the age groups that other groups of the same schedule cover, with a note."""
    if not _has_overlaps(rows):
        return rows
    ordered = rows.assign(given=rows[measure].notna()).sort_values(
        [*by, "age", "span"], ignore_index=True
    )
    kept = np.ones(len(ordered), dtype=bool)
    for batch in batches(ordered, by, ["age", "span", "given"]):
        starts = batch.layout("age")
        ends = _end_ages(starts, batch.layout("span"))
        has_value = batch.layout("given") > 0
        kept[batch.rows] = _groups_to_keep(starts, ends, has_value, prefer_complete=prefer_complete)
    if not kept.all():
        message = (
            f"{(~kept).sum():,} values are for ages that other groups cover. "
            "The finest whole set of groups is used."
        )
        first = ordered[~kept].nsmallest(1, "line").iloc[0]
        findings.note(whole_file(first["file"], first["line"]), "nested_ages", message, "left_out")
    return ordered[kept].drop(columns="given")


def _has_overlaps(rows: pd.DataFrame) -> bool:
    """Return whether any two of the distinct age groups in a file overlap."""
    # Packing each age and span into one integer finds the distinct pairs quickly.
    packed = pd.unique(rows["age"].to_numpy() * _NO_END + rows["span"].to_numpy() + 1)
    starts = packed // _NO_END
    ends = _end_ages(starts, packed % _NO_END - 1)
    order = np.argsort(starts)
    return not (ends[order][:-1] <= starts[order][1:]).all()


def _end_ages(ages: NDArray[np.int64], spans: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the first age after each group. A group of unstated width counts as one year."""
    return np.where(spans == SPAN_OPEN, _NO_END, ages + np.maximum(spans, 1))


def _groups_to_keep(
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
    has_value: NDArray[np.bool_],
    *,
    prefer_complete: bool,
) -> NDArray[np.bool_]:
    """Return a mask of the groups to keep in one schedule. Every array has the shape [group].

    A wide group is dropped if the finer groups with values cover it exactly. Groups that overlap
    without nesting all stay, for validation to report.
    """
    kept = np.ones(len(starts), dtype=bool)
    widths = ends - starts
    for wide in np.argsort(widths, kind="stable"):
        inner = kept & (starts >= starts[wide]) & (ends <= ends[wide]) & (widths < widths[wide])
        if not inner.any():
            continue
        parts = sorted(set(zip(starts[inner & has_value], ends[inner & has_value], strict=True)))
        part_starts = [start for start, _ in parts]
        part_ends = [end for _, end in parts]
        is_covered_exactly = [*part_starts, ends[wide]] == [starts[wide], *part_ends]
        if is_covered_exactly:
            kept[wide] = False
            kept[inner & ~has_value] = False
        elif has_value[wide] and (prefer_complete or not has_value[inner].all()):
            kept[inner] = False
    return kept


def _spread_unknown_ages(
    rows: pd.DataFrame, unknown: pd.DataFrame, by: list[str], measure: str, findings: Findings
) -> pd.DataFrame:
    """Spread the people or events of unknown age in proportion to those of known age.

    Each count is multiplied by 1 + unknown / known. Compare "Distributing deaths of unknown age"
    in Wilmoth et al. (2007), Methods Protocol for the Human Mortality Database, version 5.
    """
    unknown = unknown[unknown[measure].fillna(0) != 0]
    unknown = unknown.drop_duplicates([*by, measure]).drop(columns="age")
    if unknown.empty:
        return rows
    if measure not in COUNTS:
        message = f"`{measure}` has a value for unknown ages, and only counts can be spread."
        findings.note(unknown, "unknown_age", message, "left_out")
        return rows
    unknown = unknown.join(_sum_of_known_ages(rows, by, measure), on=by)
    usable = (unknown[measure] > 0) & (unknown["known"] > 0) & ~unknown.duplicated(by, keep=False)
    message = (
        f"The `{measure}` of unknown age is negative, is given twice, or has no known ages to be "
        "spread over."
    )
    findings.set_aside(unknown[~usable], "unknown_age", message)
    unknown = unknown[usable]
    messages = [
        f"{count:,g} of unknown age ({count / (count + known):.2%} of `{measure}`) are spread "
        "over the ages in proportion."
        for count, known in zip(unknown[measure], unknown["known"], strict=True)
    ]
    findings.note(unknown, "unknown_age", messages, "replaced")
    factors = unknown.assign(factor=1 + unknown[measure] / unknown["known"]).set_index(by)["factor"]
    return rows.assign(**{measure: rows[measure] * rows.join(factors, on=by)["factor"].fillna(1)})


def _check_totals(
    rows: pd.DataFrame, totals: pd.DataFrame, by: list[str], measure: str, findings: Findings
) -> None:
    """Warn of each schedule whose ages do not sum to the total that the file states."""
    totals = totals[totals[measure].notna()].drop(columns="age")
    if totals.empty or measure not in (*COUNTS, "asfr"):
        return
    if measure == "asfr":
        # The total of birth rates is total fertility: the sum of each rate times its group's width.
        rows = rows.sort_values([*by, "age"])
        gaps = rows.groupby(by)["age"].diff()
        widths = rows["span"].where(rows["span"] > 0, gaps.fillna(gaps.shift(-1)))
        rows = rows.assign(asfr=rows["asfr"] * widths)
    totals = totals.join(_sum_of_known_ages(rows, by, measure), on=by).fillna({"known": 0})
    difference = (totals["known"] - totals[measure]).abs()
    if measure == "asfr":
        mismatched = totals[difference > _TOTAL_FERTILITY_TOLERANCE]
    else:
        is_fractional = totals["known"].round(6) % 1 != 0
        tolerance = (totals[measure] * _ROUNDED_COUNT_TOLERANCE).where(is_fractional, 0)
        mismatched = totals[difference > tolerance.clip(lower=0.5)]
    for has_ages in (True, False):
        schedules = mismatched[(mismatched["known"] != 0) == has_ages]
        messages = [
            f"The ages sum to {known:,.10g}, but the file's total is {total:,.10g}."
            for known, total in zip(schedules["known"], schedules[measure], strict=True)
        ]
        findings.warn(schedules, "age_total", messages, "kept" if has_ages else "left_out")


def _sum_of_known_ages(rows: pd.DataFrame, by: list[str], measure: str) -> pd.Series:
    return rows.drop_duplicates([*by, "age", "span"]).groupby(by)[measure].sum().rename("known")
