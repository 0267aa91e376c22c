"""Making each age count once: totals, unknown ages, and groups that hold other groups."""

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
# Rates are printed to a few decimals, and counts that are not whole have been rounded.
_TOTAL_FERTILITY_TOLERANCE = 0.01
_ROUNDED_COUNT_TOLERANCE = 1e-4


def counted_once(
    rows: pd.DataFrame, by: list[str], measures: Sequence[str], findings: Findings, *, partial: bool
) -> pd.DataFrame:
    """`rows` with age groups alone. `by` tells the tables apart, and the first measure leads.

    `partial` lets a wide group stand in for finer ones of which only some are given.
    """
    special = rows["span"] < SPAN_OPEN
    if not special.any():
        return _finest(rows, by, measures[0], findings, partial=partial)
    totals, unknown, rest = (
        rows[rows["span"] == span] for span in (SPAN_TOTAL, SPAN_UNKNOWN, SPAN_REST)
    )
    rows = _finest(
        _with_rest(rows[~special], rest, by, measures[0]),
        by,
        measures[0],
        findings,
        partial=partial,
    )
    for measure in measures:
        rows = _with_unknown(rows, unknown, by, measure, findings)
        _check_totals(rows, totals, by, measure, findings)
    return rows


def _with_rest(rows: pd.DataFrame, rest: pd.DataFrame, by: list[str], measure: str) -> pd.DataFrame:
    """Start each table's open class after the last age that has a value."""
    if rest.empty:
        return rows
    ends = (rows["age"] + rows["span"].clip(lower=1)).where(rows[measure].notna())
    starts = ends.groupby([rows[key] for key in by]).max().rename("start").dropna()
    rest = rest.join(starts, on=by, how="inner")
    reach = rows.join(rest.drop_duplicates(by).set_index(by)["start"], on=by)["start"]
    opened = rest.assign(age=rest["start"].astype("int64"), span=SPAN_OPEN).drop(columns="start")
    return pd.concat([rows[~(rows["age"] >= reach)], opened], ignore_index=True)


def _finest(
    rows: pd.DataFrame, by: list[str], measure: str, findings: Findings, *, partial: bool
) -> pd.DataFrame:
    groups = pd.unique(rows["age"].to_numpy() * _NO_END + rows["span"].to_numpy() + 1)
    starts, ends = _bounds(groups // _NO_END, groups % _NO_END - 1)
    order = np.argsort(starts)
    if (ends[order][:-1] <= starts[order][1:]).all():
        return rows
    ordered = rows.assign(given=rows[measure].notna()).sort_values(
        [*by, "age", "span"], ignore_index=True
    )
    kept = np.ones(len(ordered), dtype=bool)
    for grid in batches(ordered, by, ["age", "span", "given"]):
        bounds = _bounds(grid.layout("age"), grid.layout("span"))
        kept[grid.rows] = _tiling(*bounds, grid.layout("given") > 0, partial=partial)
    if not kept.all():
        message = (
            f"{(~kept).sum():,} values are for ages that other groups cover. "
            "The finest whole set of groups is used."
        )
        first = ordered[~kept].nsmallest(1, "line").iloc[0]
        findings.note(whole_file(first["file"], first["line"]), "nested_ages", message, "left_out")
    return ordered[kept].drop(columns="given")


def _bounds(
    ages: NDArray[np.int64], spans: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    return ages, np.where(spans == SPAN_OPEN, _NO_END, ages + np.maximum(spans, 1))


def _tiling(
    starts: NDArray[np.int64], ends: NDArray[np.int64], given: NDArray[np.bool_], *, partial: bool
) -> NDArray[np.bool_]:
    """The groups to keep. Overlaps that are no nesting stay, for validation to report."""
    kept = np.ones(len(starts), dtype=bool)
    widths = ends - starts
    for wide in np.argsort(widths, kind="stable"):
        inner = kept & (starts >= starts[wide]) & (ends <= ends[wide]) & (widths < widths[wide])
        if not inner.any():
            continue
        parts = sorted(set(zip(starts[inner & given], ends[inner & given], strict=True)))
        is_tiled = [start for start, _ in parts] + [ends[wide]] == [starts[wide]] + [
            end for _, end in parts
        ]
        if is_tiled:
            kept[wide] = False
            kept[inner & ~given] = False
        elif given[wide] and (partial or not given[inner].all()):
            kept[inner] = False
    return kept


def _with_unknown(
    rows: pd.DataFrame, unknown: pd.DataFrame, by: list[str], measure: str, findings: Findings
) -> pd.DataFrame:
    """Spread the people or events of unknown age in proportion to those of known age."""
    unknown = (
        unknown[unknown[measure].fillna(0) != 0].drop_duplicates([*by, measure]).drop(columns="age")
    )
    if unknown.empty:
        return rows
    if measure not in COUNTS:
        message = f"`{measure}` has a value for unknown ages, and only counts can be spread."
        findings.note(unknown, "unknown_age", message, "left_out")
        return rows
    unknown = unknown.join(_sums(rows, by, measure), on=by)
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
    totals = totals[totals[measure].notna()].drop(columns="age")
    if totals.empty or measure not in (*COUNTS, "asfr"):
        return
    if measure == "asfr":
        rows = rows.sort_values([*by, "age"])
        gaps = rows.groupby(by)["age"].diff()
        rows = rows.assign(
            asfr=rows["asfr"] * rows["span"].where(rows["span"] > 0, gaps.fillna(gaps.shift(-1)))
        )
    totals = totals.join(_sums(rows, by, measure), on=by).fillna({"known": 0})
    stated = totals[measure]
    tolerance = (
        (stated * _ROUNDED_COUNT_TOLERANCE)
        .where(totals["known"].round(6) % 1 != 0, 0)
        .clip(lower=0.5)
    )
    off = totals[
        (totals["known"] - stated).abs()
        > (_TOTAL_FERTILITY_TOLERANCE if measure == "asfr" else tolerance)
    ]
    for has_ages in (True, False):
        some = off[(off["known"] != 0) == has_ages]
        messages = [
            f"The ages sum to {known:,.10g}, but the file's total is {total:,.10g}."
            for known, total in zip(some["known"], some[measure], strict=True)
        ]
        findings.warn(some, "age_total", messages, "kept" if has_ages else "left_out")


def _sums(rows: pd.DataFrame, by: list[str], measure: str) -> pd.Series:
    return rows.drop_duplicates([*by, "age", "span"]).groupby(by)[measure].sum().rename("known")
