"""Rates from deaths or births and an exposure that comes from other files."""

import numpy as np
import pandas as pd

from cohortflow.stages.validate import exposure
from cohortflow.tables.inputs import AS_READ, COUNTED, FIRST_OLD_AGE, MEASURES, SPAN_OPEN
from cohortflow.tables.quality import Findings

_NO_END = 10_000


def rates_from_counts(
    kind: str, counts: pd.DataFrame, valid: dict[str, pd.DataFrame], findings: Findings
) -> pd.DataFrame:
    """Rows of `kind` as read, on the age groups that the counts and their exposure share."""
    if counts.empty:
        return AS_READ[kind].stack([])
    events = COUNTED[kind]
    counts = counts.rename(columns={events: "events"})
    counts = counts if "sex" in counts else counts.assign(sex="female")
    counts["table"] = counts.groupby(exposure.TABLE).ngroup()
    tables = counts.drop_duplicates("table")[["table", *exposure.TABLE, "file", "line"]]
    available = exposure.sources(valid, for_births=kind == "fertility")
    terms = exposure.terms(tables, available, findings)
    terms = terms[["table", *exposure.SOURCE, "weight"]].assign(part=np.arange(len(terms)))
    people = terms.merge(available, on=exposure.SOURCE)
    counts = counts[counts["table"].isin(terms["table"])].assign(part=-1)
    cells = _on_shared_groups(counts, people.assign(exposure=people["value"] * people["weight"]))

    cells = cells.merge(tables[["table", *exposure.TABLE]], on="table")
    outside = cells["age"].isna() | cells["end"].isna()
    # Births at other ages are zero anyway, but a life table needs every age.
    uncovered = cells[
        outside & ((cells["events"] > 0) if kind == "fertility" else (cells["groups"] > 0))
    ]
    message = (
        f"The exposure does not cover all the ages of the {events}, or no groups of the two line "
        "up."
    )
    findings.set_aside(uncovered.drop_duplicates("table"), "no_exposure", message)
    cells = cells[~outside]
    message = f"The {events} are summed into wider age groups, to match those of the exposure."
    findings.note(
        cells[cells["groups"] > 1].drop_duplicates("table"), "regrouped", message, "replaced"
    )
    rates = (cells["events"] / cells["exposure"]).where(cells["exposure"] > 0)
    if kind == "fertility":
        rates = rates.mask(cells["events"] == 0, 0)
    # A life table bridges the gaps at its oldest ages.
    empty = rates.isna() & (cells["age"] < FIRST_OLD_AGE)
    findings.set_aside(cells[empty], "no_exposure", "The exposure is zero, so there is no rate.")
    return cells.assign(
        span=(cells["end"] - cells["age"]).where(cells["end"] < _NO_END, SPAN_OPEN),
        **{MEASURES[kind]: rates},
    )


def with_exposure(
    rates: pd.DataFrame, valid: dict[str, pd.DataFrame], findings: Findings
) -> pd.DataFrame:
    """Valid death rates with the exposure input, in each table whose groups it adds up to."""
    lacking, people = rates[rates["exposure"].isna()], valid["exposure"]
    if lacking.empty or people.empty:
        return rates
    groups = lacking[[*exposure.TABLE, "age"]].assign(row=lacking.index)
    parts = pd.merge_asof(
        people.sort_values("age"), groups.sort_values("age"), on="age", by=exposure.TABLE
    ).dropna(subset="row")
    parts = parts.assign(row=parts["row"].astype("int64"), years=parts["age_width"].fillna(_NO_END))
    sums = parts.groupby("row")[["exposure", "years"]].sum().reindex(lacking.index)
    covered = sums["years"].clip(upper=_NO_END) == lacking["age_width"].fillna(_NO_END)
    whole = covered.fillna(False).groupby([lacking[key] for key in exposure.TABLE]).transform("all")
    message = "The exposure lacks this table or its age groups, so the rates are used without it."
    findings.note(
        lacking[~whole].drop_duplicates(exposure.TABLE).drop(columns="age"),
        "unmatched",
        message,
        "kept",
    )
    return rates.assign(exposure=rates["exposure"].fillna(sums["exposure"][whole]))


def _on_shared_groups(counts: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """Sum each table's parts between the breaks that all of them have.

    What lies below the first shared break has a null `age`, and above the last a null `end`.
    """
    columns = ["table", "part", "age", "age_width"]
    rows = pd.concat(
        [
            counts[[*columns, "events", "file", "line"]].assign(groups=1),
            people[[*columns, "exposure"]],
        ]
    )
    last = rows.drop_duplicates(["table", "part"], keep="last")
    ends = last[["table", "part"]].assign(
        age=(last["age"] + last["age_width"]).fillna(_NO_END).astype("int64")
    )
    rows = pd.concat([rows, ends]).sort_values(["table", "age", "part"], ignore_index=True)
    parts = rows.groupby("table")["part"].transform("nunique")
    is_shared = rows.groupby(["table", "age"])["part"].transform("size") == parts
    rows["age"] = rows["age"].where(is_shared).groupby(rows["table"]).ffill()
    cells = rows.groupby(["table", "age"], dropna=False, sort=False, as_index=False).agg(
        events=("events", "sum"),
        exposure=("exposure", "sum"),
        groups=("groups", "sum"),
        file=("file", "first"),
        line=("line", "first"),
    )
    return cells.assign(end=cells.groupby("table")["age"].shift(-1))
