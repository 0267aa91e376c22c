"""The spreadsheets of World Population Prospects, also when saved as CSV.

Sixteen title rows say what the table holds, of which sex and in which unit. Ages or periods run
across the columns, except in a life table.
"""

import re
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import CountedOn, Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import Cells, cells_under, header_line
from cohortflow.sources.layout.long_table import LongTable, Offer, Part, not_of_kind, stacked
from cohortflow.sources.meaning import labels, units
from cohortflow.sources.meaning.age_labels import age_groups
from cohortflow.sources.meaning.words import plain, squeezed
from cohortflow.sources.providers.countries import from_m49
from cohortflow.sources.providers.un_variants import of_variant, revision_facts
from cohortflow.sources.storage.sheet import Sheet

_NAME = "Region, subregion, country or area *"
# By words in the title: the kinds that the table serves, and its measure.
_TITLES: dict[str, tuple[tuple[Kind, ...], str]] = {
    r"percent|select(ed)? age|broad age|ratio by": ((), ""),
    r"life table": (("mortality",), "mx"),
    r"age-specific fertility rates": (("fertility",), "asfr"),
    r"births .*by .*age .*of mother": (("fertility",), "births"),
    r"deaths .*by .*age": (("mortality",), "deaths"),
    r"exposure .*by .*age": (("exposure",), "exposure"),
    r"population .*by .*age": (("population", "exposure"), "population"),
    r"sex ratio at birth|demographic indicators": (("sex_ratio",), "srb"),
}
# Where a measure has a column of its own, how its header starts.
_COLUMNS = {
    "mx": "central death rate",
    "ax": "average number of years lived",
    "srb": "sex ratio at birth",
}


def offer(sheet: Sheet, kind: Kind, mapping: Mapping) -> Offer | None:
    line = header_line(sheet, "Variant", _NAME)
    if not line or not (titles := [text for _, text in sheet.titles(line)]):
        return None
    title = next((text for text in titles if text.startswith("File ")), " ".join(titles))
    kinds, measure = next((v for k, v in _TITLES.items() if re.search(k, plain(title))), ((), ""))
    if kind not in kinds:
        raise not_of_kind(sheet.file, f'the UN\'s "{title[:120]}"', kind, kinds)
    return Offer(partial(_read, sheet, line, measure, title, " ".join(titles), mapping))


def _read(
    sheet: Sheet, line: int, measure: str, title: str, titles: str, mapping: Mapping
) -> LongTable:
    overflow = list(map(squeezed, sheet.top[line - 1])).index(squeezed(_NAME))
    cells = cells_under(sheet, [line], overflow=overflow)
    location, places = from_m49(
        _starting(cells, "location code", "country code"), cells.column(_NAME)
    )
    down: Part = {"location": location, "variant": cells.column("Variant")}
    if measure not in ("asfr", "births", "srb"):
        sexes = labels.sexes(re.findall(r"\b(?:females?|males?|both sexes)\b", plain(title)))
        down["sex"] = next(iter(sexes.values()), "total")

    own = {
        name: header
        for name in (measure, "ax")
        for header in cells.names
        if name in _COLUMNS and plain(header).startswith(_COLUMNS[name])
    }
    periods = list(filter(labels.is_calendar_year, cells.names))
    if not periods:
        down["year"] = _starting(cells, "year", "period", "reference date")
    across: list[Part]
    if measure in own:
        across = [{name: cells.column(header) for name, header in own.items()}]
        if measure == "mx":
            down |= {
                "age": _starting(cells, "age (x)"),
                "age_width": _starting(cells, "age interval"),
            }
    else:
        key = "year" if periods else "age"
        found = periods or list(age_groups(cells.names))
        across = [{key: name, measure: cells.frame[cells.names.index(name)]} for name in found]
        if not across or (key == "year") != (measure == "srb"):
            raise InputError(f"{sheet.file}: this UN table has no column of {measure} by age.")
    frame = stacked(down, across)
    if "Type" in cells:
        headings = cells.frame.index[cells.column("Type").str.contains("Label")]
        frame = frame[~frame.index.isin(headings)]
    frame, facts = of_variant(frame, mapping.variant, sheet.file)
    day: CountedOn = "1 January" if "1 january" in plain(titles) else "1 July"
    return LongTable(
        frame,
        {measure: _factor(measure, own.get(measure, title), sheet.file, mapping)}
        | ({"ax": 1.0} if "ax" in own else {}),
        {"layout": "UN spreadsheet", "measure": measure} | facts | revision_facts(titles),
        cells.ragged_lines,
        [remark for remark in cells.remarks if remark[0] > line],
        {"ISO3 Alpha-code": "location"},
        places,
        counted_on=day if measure == "population" else None,
        decimal="." if sheet.format.get("separator") in (",", None) else None,
        is_sparse=True,
    )


def _starting(cells: Cells, *openings: str) -> pd.Series:
    for name in cells.names:
        if plain(name).startswith(openings):
            return cells.column(name)
    raise InputError(f"{cells.file}: this UN table lacks its column `{openings[0]}`.")


def _factor(measure: str, words: str, file: str, mapping: Mapping) -> float:
    if factors := [
        f for f in units.stated_units(words)[0] if units.fits(measure, f) and measure != "mx"
    ]:
        return factors[0]
    if measure in units.COUNTS and mapping.scale is None:
        raise InputError(f"{file}: its title does not say if it is in thousands. Set `scale`.")
    return 1
