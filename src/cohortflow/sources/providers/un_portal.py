"""The CSV of the UN's Population Data Portal: a row for each value, which names its indicator."""

import re
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.sources.layout.cells import cells_under, header_line
from cohortflow.sources.layout.long_table import LongTable, Offer, not_of_kind
from cohortflow.sources.meaning.words import plain, some
from cohortflow.sources.providers.countries import from_m49
from cohortflow.sources.providers.un_variants import of_variant, revision_facts
from cohortflow.sources.storage.sheet import Sheet

# By words in an indicator's name: the kinds that it serves, its measure and its factor.
_INDICATORS: dict[str, tuple[tuple[Kind, ...], str, float]] = {
    r"mortality rates? m\(x": (("mortality",), "mx", 1),
    r"^deaths by .*age": (("mortality",), "deaths", 1),
    r"^fertility rates by age": (("fertility",), "asfr", 0.001),
    r"births by age of mother": (("fertility",), "births", 1),
    r"^population by [15]-year age": (("population", "exposure"), "population", 1),
    r"^sex ratio at birth": (("sex_ratio",), "srb", 1),
}


def offer(sheet: Sheet, kind: Kind, mapping: Mapping) -> Offer | None:
    line = header_line(sheet, "IndicatorName", "LocationId", "Time", "Variant", "Value")
    return Offer(partial(_read, sheet, line, kind, mapping)) if line else None


def _read(sheet: Sheet, line: int, kind: Kind, mapping: Mapping) -> LongTable:
    cells = cells_under(sheet, [line])
    indicators = cells.column("IndicatorName")
    known = [
        (name, *meaning)
        for words, meaning in _INDICATORS.items()
        for name in indicators.unique()
        if re.search(words, plain(name))
    ]
    if not (fitting := [entry for entry in known if kind in entry[1]]):
        what = f'the UN Data Portal\'s "{some(indicators, most=3, longest=100)}"'
        raise not_of_kind(sheet.file, what, kind, known[0][1] if known else ())
    _, _, measure, factor = fitting[0]
    location, places = from_m49(cells.column("LocationId"), cells.column("Location"))
    own = {"variant": "Variant", "year": "Time", measure: "Value"}
    own |= {"age": "Age"} if kind != "sex_ratio" else {}
    own |= {"sex": "Sex"} if kind not in ("sex_ratio", "fertility") else {}
    own |= {f"[{name}]": name for name in ("IndicatorName", "Category") if name in cells}
    frame = pd.DataFrame(
        {"location": location} | {ours: cells.column(theirs) for ours, theirs in own.items()}
    )
    names = [entry[0] for entry in fitting if entry[2] == measure]
    frame, facts = of_variant(frame[indicators.isin(names)], mapping.variant, sheet.file)
    if "Source" in cells and "SourceYear" in cells:
        facts |= revision_facts(
            f"{cells.column('Source').iloc[0]} {cells.column('SourceYear').iloc[0]}"
        )
    return LongTable(
        frame,
        {measure: factor},
        {"layout": "UN Data Portal", "measure": measure, "indicators": names} | facts,
        cells.ragged_lines,
        cells.remarks,
        {theirs: ours for ours, theirs in own.items()} | {"Iso3": "location"},
        places,
        counted_on="1 July" if measure == "population" else None,
        has_nested_ages=True,
    )
