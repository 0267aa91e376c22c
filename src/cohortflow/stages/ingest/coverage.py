"""Listing the locations, years and sexes that one input has and another lacks.

The stages that lose a result by it say so themselves: a matrix with half of its rates, and counts
with no exposure. This lists the rest, against mortality.
"""

import pandas as pd

from cohortflow.stages.shared.year_ranges import as_ranges, years_within
from cohortflow.tables.inputs import KIND_OF
from cohortflow.tables.quality import Findings


def note_coverage(rows: dict[str, pd.DataFrame], findings: Findings) -> None:
    """`rows` are whole tables as read, since a shard cannot tell an absent input from a gap."""
    kinds = {KIND_OF[name] for name, frame in rows.items() if len(frame)}
    others = sorted(kinds - {"mortality", "fertility", "leslie", "migration"})
    if "mortality" not in kinds or not others:
        return
    covered = {
        kind: _covered([f for name, f in rows.items() if KIND_OF[name] == kind])
        for kind in ("mortality", *others)
    }
    for other in others:
        for has, lacks in (("mortality", other), (other, "mortality")):
            gaps = _gaps(covered[has], covered[lacks])
            messages = [
                f"The {has} has {what}, which the {lacks} lacks.".replace("_", " ") for what in gaps
            ]
            findings.about(lacks).note(
                pd.DataFrame({"location": gaps.index}), "coverage", messages, "kept"
            )


def _covered(frames: list[pd.DataFrame]) -> pd.DataFrame:
    keys = ("location", "year", "sex", "period")
    return pd.concat(
        [f[[key for key in keys if key in f]].drop_duplicates() for f in frames if len(f)]
    )


def _gaps(has: pd.DataFrame, lacks: pd.DataFrame) -> pd.Series:
    """For each location with a gap, the words for it."""
    shared = has["location"].isin(lacks["location"].unique())
    words = {location: ["this location"] for location in has["location"][~shared]}
    has = has[shared]
    # A year counts as there if it lies in one of the other's periods.
    within = years_within(lacks)
    for key, theirs in (("year", within), ("sex", lacks)):
        if key in has and key in theirs:
            matched = (
                has[["location", key]]
                .drop_duplicates()
                .merge(theirs[["location", key]].drop_duplicates(), how="left", indicator=True)
            )
            for location, own in matched[matched["_merge"] == "left_only"].groupby("location")[key]:
                listed = as_ranges(own) if key == "year" else f"the sex {' and '.join(sorted(own))}"
                words.setdefault(location, []).append(listed)
    return pd.Series(
        {location: " and ".join(parts) for location, parts in words.items()}, dtype="str"
    )
