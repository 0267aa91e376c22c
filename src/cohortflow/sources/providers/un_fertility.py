"""Rebuild birth rates from the two components in which the UN's R package gives fertility.

The components are the total fertility rate (`tfr`) and its distribution by age (`percent`).
"""

import pandas as pd

from cohortflow.errors import InputError
from cohortflow.tables.quality import Findings

FERTILITY_COMPONENTS = ("tfr", "percent")

_PERCENT_TOLERANCE = 0.5
_PERIOD_KEYS = ["location", "year", "period"]


def join_fertility(
    total_parts: list[pd.DataFrame], percent_parts: list[pd.DataFrame], findings: Findings
) -> pd.DataFrame:
    """Return age-specific fertility rates, given the rows of each file of the two components.

    asfr = percent / 100 × tfr / the width of the age group, in births per woman-year.

    A period that has only one component is left out. A period whose total is missing, or whose
    percentages do not sum to 100, is set aside in `findings`.
    """
    if not total_parts or not percent_parts:
        file = (total_parts or percent_parts)[0]["file"].iloc[0]
        raise InputError(
            f"{file}: the UN's fertility needs both its percent by age "
            "(percentASFR55.txt) and its total (tfr5.txt, tfrprojMed5.txt). Give all as fertility."
        )
    totals = pd.concat(total_parts, ignore_index=True).astype({"file": "str"})
    percents = pd.concat(percent_parts, ignore_index=True).astype({"file": "str"})
    totals = totals.drop_duplicates([*_PERIOD_KEYS, "tfr"])
    conflict = totals[totals.duplicated(_PERIOD_KEYS, keep=False)].sort_values(_PERIOD_KEYS).head(2)
    if len(conflict):
        places = " and ".join(f"{row.file}, line {row.line}" for row in conflict.itertuples())
        raise InputError(f"{places} give two total fertilities for one period. Use one variant.")
    bad_totals = totals[~(totals["tfr"] >= 0)]
    findings.set_aside(bad_totals, "missing_value", "Total fertility is missing or negative.")

    periods = percents.drop_duplicates([*_PERIOD_KEYS, "age"]).groupby(_PERIOD_KEYS, as_index=False)
    sums = periods.agg(percent=("percent", "sum"), file=("file", "first"), line=("line", "first"))
    bad_sums = sums[(sums["percent"] - 100).abs() > _PERCENT_TOLERANCE]
    problems = [
        f"The percentages by age sum to {value:.4g}, not to 100." for value in bad_sums.percent
    ]
    findings.set_aside(bad_sums, "percent_sum", problems)
    _warn_of_unmatched(sums, totals, "total fertility", findings)
    _warn_of_unmatched(totals, sums, "age pattern", findings)

    rows = percents.merge(totals[[*_PERIOD_KEYS, "tfr"]], on=_PERIOD_KEYS)
    # A group whose label states no width is as wide as the narrowest gap between ages.
    spacing = percents["age"].drop_duplicates().sort_values().diff().min()
    width = rows["span"].where(rows["span"] > 0, spacing)
    return rows.assign(asfr=rows["percent"] / 100 * rows["tfr"] / width)


def _warn_of_unmatched(
    periods: pd.DataFrame, other: pd.DataFrame, other_name: str, findings: Findings
) -> None:
    matched = periods.merge(other[_PERIOD_KEYS], how="left", indicator=True)
    unmatched = matched[matched["_merge"] == "left_only"]
    findings.warn(unmatched, "unmatched", f"No file gives this period's {other_name}.", "left_out")
