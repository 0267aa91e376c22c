"""The reader of CSV files from the UN's Population Data Portal.

Each row has one value and the name of its indicator, so one file may serve several kinds of input.
"""

import re
from functools import partial
from typing import NamedTuple

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.sources.layout.cells import find_header_line, read_cells
from cohortflow.sources.layout.long_table import Candidate, LongTable, wrong_kind_error
from cohortflow.sources.meaning.words import fold_text, list_labels
from cohortflow.sources.providers.countries import from_m49
from cohortflow.sources.providers.un_variants import revision_facts, select_variant
from cohortflow.sources.storage.sheet import Sheet


class _Indicator(NamedTuple):
    kinds: tuple[Kind, ...]
    measure: str
    factor: float


# The keys are patterns for the name of an indicator.
_INDICATORS = {
    r"mortality rates? m\(x": _Indicator(("mortality",), "mx", 1),
    r"^deaths by .*age": _Indicator(("mortality",), "deaths", 1),
    r"^fertility rates by age": _Indicator(("fertility",), "asfr", 0.001),
    r"births by age of mother": _Indicator(("fertility",), "births", 1),
    r"^population by [15]-year age": _Indicator(("population", "exposure"), "population", 1),
    r"^sex ratio at birth": _Indicator(("sex_ratio",), "srb", 1),
}


def recognise(sheet: Sheet, kind: Kind, mapping: Mapping) -> Candidate | None:
    """Return a candidate if the sheet comes from the UN's Data Portal, and else None."""
    line = find_header_line(sheet, "IndicatorName", "LocationId", "Time", "Variant", "Value")
    return Candidate(partial(_read, sheet, line, kind, mapping)) if line else None


def _read(sheet: Sheet, line: int, kind: Kind, mapping: Mapping) -> LongTable:
    cells = read_cells(sheet, [line])
    indicator_names = cells.column("IndicatorName")
    indicator, names = _choose_indicator(indicator_names, kind, sheet.file)
    measure = indicator.measure
    location, places = from_m49(cells.column("LocationId"), cells.column("Location"))
    headers = {"variant": "Variant", "year": "Time", measure: "Value"}
    if kind != "sex_ratio":
        headers["age"] = "Age"
    if kind not in ("sex_ratio", "fertility"):
        headers["sex"] = "Sex"
    headers |= {
        f"[{header}]": header for header in ("IndicatorName", "Category") if header in cells
    }
    frame = pd.DataFrame(
        {"location": location} | {role: cells.column(header) for role, header in headers.items()}
    )
    frame, facts = select_variant(frame[indicator_names.isin(names)], mapping.variant, sheet.file)
    if "Source" in cells and "SourceYear" in cells:
        facts |= revision_facts(
            f"{cells.column('Source').iloc[0]} {cells.column('SourceYear').iloc[0]}"
        )
    return LongTable(
        frame,
        {measure: indicator.factor},
        {"layout": "UN Data Portal", "measure": measure, "indicators": names} | facts,
        cells.ragged_lines,
        cells.remarks,
        aliases={header: role for role, header in headers.items()} | {"Iso3": "location"},
        places=places,
        counted_on="1 July" if measure == "population" else None,
        has_nested_ages=True,
    )


def _choose_indicator(names: pd.Series, kind: Kind, file: str) -> tuple[_Indicator, list[str]]:
    """Return the first of `_INDICATORS` that the file has for `kind`, and its names in the file."""
    known = [
        (name, indicator)
        for pattern, indicator in _INDICATORS.items()
        for name in names.unique()
        if re.search(pattern, fold_text(name))
    ]
    for _, chosen in known:
        if kind in chosen.kinds:
            return chosen, [name for name, indicator in known if indicator == chosen]
    description = f'the UN Data Portal\'s "{list_labels(names, most=3, longest=100)}"'
    raise wrong_kind_error(file, description, kind, known[0][1].kinds if known else ())
