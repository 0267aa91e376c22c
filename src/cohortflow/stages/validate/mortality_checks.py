"""What each row of mortality has to give: a rate or a probability, except at the oldest ages."""

import numpy as np
import pandas as pd

from cohortflow.tables.inputs import FIRST_OLD_AGE, SPAN_OPEN, SPAN_UNSTATED
from cohortflow.tables.quality import Findings
from cohortflow.tables.runs import lasts

_TABLE = ["location", "year", "sex"]
# Only a table of raw rates runs past 100, and its gaps start above 90.
_RAW_TABLES_PASS, _RAW_GAPS_FROM = 100, 90
_CLOSED_BELOW = 0.99
"""A last `qx` under this is not of an open group, however it was rounded."""


def usable_mortality(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Sorted rows as read, with `lx` made into `qx`, and the last group marked open or closed."""
    if rows["qx"].notna().any() or rows["lx"].notna().any():
        rows = _with_probabilities(rows, findings)
    # Beside a closed last group, its life expectancy gives that of the open group above it.
    rows = rows.assign(ex=rows["ex"].where(lasts(rows, _TABLE) & (rows["span"] > 0)))
    if rows["mx"].hasnans:
        _set_aside_lacking(rows, findings)
    if rows["exposure"].notna().any():
        rows = _with_whole_exposures(rows, findings)
    return rows


def _set_aside_lacking(rows: pd.DataFrame, findings: Findings) -> None:
    tables = rows.groupby(_TABLE, sort=False)
    last_age = tables["age"].transform("max")
    is_closed = rows["span"] > 0
    can_lack = (
        ((last_age > _RAW_TABLES_PASS) & (rows["age"] >= _RAW_GAPS_FROM))
        | ((rows["exposure"] == 0) & (rows["age"] >= FIRST_OLD_AGE))
        | ((rows["age"] == last_age) & ~is_closed & (tables["qx"].transform("count") > 0))
    )
    lacking = rows["mx"].isna() & rows["qx"].isna() & ~can_lack
    if lacking.any():
        for name, own in rows[lacking].groupby(_given_as(rows)[lacking]):
            findings.set_aside(own, "missing_value", f"`{name}` is missing. Fill it in.")


def _with_whole_exposures(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    partly = rows["exposure"].isna() & _anywhere(rows["exposure"].notna(), rows)
    if partly.any():
        message = "`exposure` is missing, so this table's rates are used without any."
        findings.warn(rows[partly].drop_duplicates(_TABLE), "missing_value", message, "left_out")
        rows = rows.assign(exposure=rows["exposure"].mask(_anywhere(partly, rows)))
    return rows


def _with_probabilities(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    following = rows.groupby(_TABLE, sort=False)["lx"].shift(-1)
    rows = rows.assign(qx=rows["qx"].fillna(1 - following / rows["lx"].where(rows["lx"] > 0)))
    impossible = rows["mx"].isna() & ((rows["qx"] < 0) | (rows["qx"] > 1))
    messages = [
        f"`qx` is {q:g}. It should be from 0 to 1."
        if np.isnan(survivors)
        else "`lx` rises after this age."
        for q, survivors in zip(rows["qx"][impossible], rows["lx"][impossible], strict=True)
    ]
    findings.set_aside(rows[impossible], "impossible_value", messages)

    # The first group that nobody leaves alive is the open one.
    ends = (rows["qx"] == 1) & rows["mx"].isna()
    ended = ends.groupby([rows[key] for key in _TABLE]).cumsum() > ends
    message = "Nobody lives to this age, so the table ends with the group below it."
    findings.note(rows[ended].drop_duplicates(_TABLE), "closure", message, "left_out")
    rows = rows.assign(span=rows["span"].mask(ends, SPAN_OPEN))[~ended].reset_index(drop=True)

    is_last = lasts(rows, _TABLE)
    width = rows.groupby(_TABLE, sort=False)["age"].diff()
    width = width.mask((rows["age"] == 5) & (width == 4), 5)
    shown_closed = is_last & (rows["span"] == SPAN_UNSTATED) & (rows["qx"] < _CLOSED_BELOW)
    spans = rows["span"].mask(shown_closed & width.notna(), width).astype("int64")
    # The last of the survivors start an open group, whatever their label.
    spans = spans.mask(
        is_last & rows["lx"].notna() & rows["qx"].isna() & rows["mx"].isna(), SPAN_OPEN
    )
    years_left = rows["ax"].fillna(rows["ex"])
    closing = (1 / years_left).where(is_last & (spans <= 0) & (years_left > 0))
    return rows.assign(span=spans, mx=rows["mx"].fillna(closing))


def _given_as(rows: pd.DataFrame) -> pd.Series:
    """The measure that each row's table is given in, for messages."""
    counts = rows.groupby(_TABLE, sort=False)[["mx", "lx", "qx"]].transform("count")
    return counts.idxmax(axis="columns")


def _anywhere(marked: pd.Series, rows: pd.DataFrame) -> pd.Series:
    return marked.groupby([rows[key] for key in _TABLE]).transform("any")
