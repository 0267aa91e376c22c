"""Checking that each row of mortality gives a rate or a probability, except at the oldest ages.

A schedule is the rows of one location, year and sex. It may be given as `mx`, `qx` or `lx`.
"""

import numpy as np
import pandas as pd

from cohortflow.tables.blocks import is_last_of_block
from cohortflow.tables.inputs import FIRST_OLD_AGE, HIGHEST_DEATH_RATE, SPAN_OPEN, SPAN_UNSTATED
from cohortflow.tables.quality import Findings

_SCHEDULE_KEYS = ["location", "year", "sex"]
# Only a schedule of raw rates goes on past age 100, and the gaps in such rates start above 90.
_RAW_RATES_PASS_AGE = 100
_RAW_GAPS_FROM_AGE = 90
_LOWEST_OPEN_QX = 0.99
"""A last `qx` below this value is not that of an open group, however it was rounded."""


def usable_mortality(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Return sorted mortality as read, with `lx` converted to `qx` and its last `span` settled.

    A schedule with a fault is set aside in `findings`, but its rows are still returned.
    """
    if rows["qx"].notna().any() or rows["lx"].notna().any():
        rows = _with_qx(rows, findings)
        rows = _end_at_certain_death(rows, findings)
        rows = _with_last_group_settled(rows, findings)
    # `ex` is needed only in a closed last group, where it gives the rate of the open group above.
    is_closed_end = is_last_of_block(rows, _SCHEDULE_KEYS) & (rows["span"] > 0)
    rows = rows.assign(ex=rows["ex"].where(is_closed_end))
    if rows["mx"].hasnans:
        _set_aside_missing_rates(rows, findings)
    if rows["exposure"].notna().any():
        rows = _without_partial_exposures(rows, findings)
    return rows


def _with_qx(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Fill in q(x) = 1 − l(x + n) / l(x), and set aside each needed `qx` that is outside 0 to 1."""
    next_lx = rows.groupby(_SCHEDULE_KEYS, sort=False)["lx"].shift(-1)
    rows = rows.assign(qx=rows["qx"].fillna(1 - next_lx / rows["lx"].where(rows["lx"] > 0)))
    impossible = rows[rows["mx"].isna() & ((rows["qx"] < 0) | (rows["qx"] > 1))]
    messages = [
        f"`qx` is {qx:g}. It should be from 0 to 1."
        if np.isnan(lx)
        else "`lx` rises after this age."
        for qx, lx in zip(impossible["qx"], impossible["lx"], strict=True)
    ]
    findings.set_aside(impossible, "impossible_value", messages)
    return rows


def _end_at_certain_death(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Make the first group that nobody leaves alive the open one, and drop the older groups."""
    is_certain = (rows["qx"] == 1) & rows["mx"].isna()
    certain_so_far = is_certain.groupby([rows[key] for key in _SCHEDULE_KEYS]).cumsum()
    is_unreached = certain_so_far > is_certain
    message = "Nobody lives to this age, so the table ends with the group below it."
    findings.note(
        rows[is_unreached].drop_duplicates(_SCHEDULE_KEYS), "closure", message, "left_out"
    )
    rows = rows.assign(span=rows["span"].mask(is_certain, SPAN_OPEN))
    return rows[~is_unreached].reset_index(drop=True)


def _with_last_group_settled(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Decide from `qx` or `lx` whether each last group is open, and give an open one its rate.

    In an open group a = e = 1 / m, so either `ax` or `ex` gives the rate.
    """
    is_last = is_last_of_block(rows, _SCHEDULE_KEYS)
    # A closed last group is as wide as the one before, except that 5-9 follows 1-4.
    width = rows.groupby(_SCHEDULE_KEYS, sort=False)["age"].diff()
    width = width.mask((rows["age"] == 5) & (width == 4), 5)
    must_be_closed = is_last & (rows["span"] == SPAN_UNSTATED) & (rows["qx"] < _LOWEST_OPEN_QX)
    spans = rows["span"].mask(must_be_closed & width.notna(), width).astype("int64")
    # A last row with only `lx` starts an open group, whatever its label says.
    has_only_lx = rows["lx"].notna() & rows["qx"].isna() & rows["mx"].isna()
    spans = spans.mask(is_last & has_only_lx, SPAN_OPEN)
    years_left = rows["ax"].fillna(rows["ex"])
    open_rate = (1 / years_left).where(is_last & (spans <= 0) & (years_left > 0))
    too_short = rows["mx"].isna() & (open_rate > HIGHEST_DEATH_RATE)
    messages = [
        f"The open group's `ax` or `ex` is {years:g}. "
        f"It should be at least {1 / HIGHEST_DEATH_RATE:g} years."
        for years in years_left[too_short]
    ]
    findings.set_aside(rows[too_short], "impossible_value", messages)
    return rows.assign(span=spans, mx=rows["mx"].fillna(open_rate))


def _set_aside_missing_rates(rows: pd.DataFrame, findings: Findings) -> None:
    """Set aside the rows with neither `mx` nor `qx`, unless a life table can bridge the gap."""
    schedules = rows.groupby(_SCHEDULE_KEYS, sort=False)
    last_age = schedules["age"].transform("max")
    is_raw_gap = (last_age > _RAW_RATES_PASS_AGE) & (rows["age"] >= _RAW_GAPS_FROM_AGE)
    is_empty_old_age = (rows["exposure"] == 0) & (rows["age"] >= FIRST_OLD_AGE)
    is_open = (rows["age"] == last_age) & (rows["span"] <= 0)
    ends_probabilities = is_open & (schedules["qx"].transform("count") > 0)
    may_be_missing = is_raw_gap | is_empty_old_age | ends_probabilities
    is_missing = rows["mx"].isna() & rows["qx"].isna() & ~may_be_missing
    if not is_missing.any():
        return
    # The message names the measure that most of the schedule is given in.
    main_measure = schedules[["mx", "lx", "qx"]].transform("count").idxmax(axis="columns")
    for measure, missing in rows[is_missing].groupby(main_measure[is_missing]):
        findings.set_aside(missing, "missing_value", f"`{measure}` is missing. Fill it in.")


def _without_partial_exposures(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Remove the exposure of each schedule that has one at some ages only."""
    is_gap = rows["exposure"].isna() & _any_in_schedule(rows["exposure"].notna(), rows)
    if not is_gap.any():
        return rows
    message = "`exposure` is missing, so this table's rates are used without any."
    findings.warn(
        rows[is_gap].drop_duplicates(_SCHEDULE_KEYS), "missing_value", message, "left_out"
    )
    return rows.assign(exposure=rows["exposure"].mask(_any_in_schedule(is_gap, rows)))


def _any_in_schedule(marked: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """Return, for each row, whether any row of its schedule is `marked`."""
    return marked.groupby([rows[key] for key in _SCHEDULE_KEYS]).transform("any")
