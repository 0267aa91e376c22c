"""Listing the locations, years and sexes that one input has and another lacks.

A stage that loses a result to such a gap reports the loss itself: a Leslie matrix with only one of
its two kinds of rates, or counts with no exposure. This module compares the remaining inputs with
mortality.
"""

import pandas as pd

from cohortflow.stages.shared.year_ranges import as_ranges, years_within
from cohortflow.tables.inputs import KIND_OF
from cohortflow.tables.quality import Findings


def note_coverage(rows: dict[str, pd.DataFrame], findings: Findings) -> None:
    """Note where the population, exposure or sex ratio and the mortality do not cover each other.

    `rows` holds the tables as read, by name. They must have all locations, because within one
    shard an input that was never given looks the same as an input with a gap.
    """
    kinds = {KIND_OF[name] for name, frame in rows.items() if len(frame)}
    other_kinds = sorted(kinds - {"mortality", "fertility", "leslie", "migration"})
    if "mortality" not in kinds or not other_kinds:
        return
    coverage = {kind: _coverage(kind, rows) for kind in ("mortality", *other_kinds)}
    for other in other_kinds:
        for having, lacking in (("mortality", other), (other, "mortality")):
            gaps = _describe_gaps(coverage[having], coverage[lacking])
            messages = [
                f"The {having} has {gap}, which the {lacking} lacks.".replace("_", " ")
                for gap in gaps
            ]
            locations = pd.DataFrame({"location": gaps.index})
            findings.about(lacking).note(locations, "coverage", messages, "kept")


def _coverage(kind: str, rows: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the locations, years, sexes and periods that the tables of one kind of input have."""
    parts = []
    for name, frame in rows.items():
        if KIND_OF[name] == kind and len(frame):
            keys = [key for key in ("location", "year", "sex", "period") if key in frame]
            parts.append(frame[keys].drop_duplicates())
    return pd.concat(parts)


def _describe_gaps(wanted: pd.DataFrame, available: pd.DataFrame) -> pd.Series:
    """Return, by location, a phrase for what `wanted` covers and `available` does not."""
    in_both = wanted["location"].isin(available["location"].unique())
    phrases = {location: ["this location"] for location in wanted["location"][~in_both]}
    wanted = wanted[in_both]
    # A year is available if it lies anywhere within an available period.
    for key, covered in (("year", years_within(available)), ("sex", available)):
        if key not in wanted or key not in covered:
            continue
        wanted_pairs = wanted[["location", key]].drop_duplicates()
        covered_pairs = covered[["location", key]].drop_duplicates()
        matched = wanted_pairs.merge(covered_pairs, how="left", indicator=True)
        unmatched = matched[matched["_merge"] == "left_only"]
        for location, missing in unmatched.groupby("location")[key]:
            if key == "year":
                phrase = as_ranges(missing)
            else:
                phrase = f"the sex {' and '.join(sorted(missing))}"
            phrases.setdefault(location, []).append(phrase)
    return pd.Series(
        {location: " and ".join(parts) for location, parts in phrases.items()}, dtype="str"
    )
