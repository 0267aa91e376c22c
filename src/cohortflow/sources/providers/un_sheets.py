"""The reader of the spreadsheets of the UN's World Population Prospects, also when saved as CSV.

Sixteen title rows say what the table holds, of which sex and in which unit. Ages or periods run
across the columns, except in a life table.
"""

import re
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import CountedOn, Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import Cells, find_header_line, read_cells
from cohortflow.sources.layout.long_table import (
    Candidate,
    LongTable,
    Part,
    stack_parts,
    wrong_kind_error,
)
from cohortflow.sources.meaning import labels, units
from cohortflow.sources.meaning.age_labels import parse_age_labels
from cohortflow.sources.meaning.words import alphanumeric, fold_text
from cohortflow.sources.providers.countries import from_m49
from cohortflow.sources.providers.un_variants import revision_facts, select_variant
from cohortflow.sources.storage.sheet import Sheet

_NAME_HEADER = "Region, subregion, country or area *"
# For each pattern of a title, the kinds that the table serves and its measure. The first match
# counts, so the tables that are no input come first.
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
_MEASURE_HEADERS = {
    "mx": "central death rate",
    "ax": "average number of years lived",
    "srb": "sex ratio at birth",
}


def recognise(sheet: Sheet, kind: Kind, mapping: Mapping) -> Candidate | None:
    """Return a candidate if the sheet is one of the UN's spreadsheets, and else None."""
    line = find_header_line(sheet, "Variant", _NAME_HEADER)
    if not line:
        return None
    titles = [text for _, text in sheet.titles(line)]
    if not titles:
        return None
    all_titles = " ".join(titles)
    title = next((text for text in titles if text.startswith("File ")), all_titles)
    kinds, measure = _kinds_and_measure(title)
    if kind not in kinds:
        raise wrong_kind_error(sheet.file, f'the UN\'s "{title[:120]}"', kind, kinds)
    return Candidate(partial(_read, sheet, line, measure, title, all_titles, mapping))


def _kinds_and_measure(title: str) -> tuple[tuple[Kind, ...], str]:
    for pattern, kinds_and_measure in _TITLES.items():
        if re.search(pattern, fold_text(title)):
            return kinds_and_measure
    return (), ""


def _read(
    sheet: Sheet, line: int, measure: str, title: str, all_titles: str, mapping: Mapping
) -> LongTable:
    # In a copy saved as CSV, a name with a comma in it may lack its quotation marks.
    name_position = list(map(alphanumeric, sheet.top[line - 1])).index(alphanumeric(_NAME_HEADER))
    cells = read_cells(sheet, [line], overflow_column=name_position)
    location, places = from_m49(
        _column_starting(cells, "location code", "country code"), cells.column(_NAME_HEADER)
    )
    shared: Part = {"location": location, "variant": cells.column("Variant")}
    if measure not in ("asfr", "births", "srb"):
        sexes = labels.sexes(re.findall(r"\b(?:females?|males?|both sexes)\b", fold_text(title)))
        shared["sex"] = next(iter(sexes.values()), "total")

    headers = {
        name: header
        for name in (measure, "ax")
        for header in cells.names
        if name in _MEASURE_HEADERS and fold_text(header).startswith(_MEASURE_HEADERS[name])
    }
    periods = list(filter(labels.is_calendar_year, cells.names))
    if not periods:
        shared["year"] = _column_starting(cells, "year", "period", "reference date")
    parts: list[Part]
    if measure in headers:
        parts = [{name: cells.column(header) for name, header in headers.items()}]
        if measure == "mx":
            shared["age"] = _column_starting(cells, "age (x)")
            shared["age_width"] = _column_starting(cells, "age interval")
    else:
        key_across = "year" if periods else "age"
        parts = [
            {key_across: label, measure: cells.frame[cells.names.index(label)]}
            for label in periods or list(parse_age_labels(cells.names))
        ]
        expected_key = "year" if measure == "srb" else "age"
        if not parts or key_across != expected_key:
            raise InputError(f"{sheet.file}: this UN table has no column of {measure} by age.")
    frame = stack_parts(shared, parts)
    if "Type" in cells:
        subheading_lines = cells.frame.index[cells.column("Type").str.contains("Label")]
        frame = frame[~frame.index.isin(subheading_lines)]
    frame, facts = select_variant(frame, mapping.variant, sheet.file)

    scales = {measure: _stated_factor(measure, headers.get(measure, title), sheet.file, mapping)}
    if "ax" in headers:
        scales["ax"] = 1.0
    day: CountedOn = "1 January" if "1 january" in fold_text(all_titles) else "1 July"
    return LongTable(
        frame,
        scales,
        {"layout": "UN spreadsheet", "measure": measure} | facts | revision_facts(all_titles),
        cells.ragged_lines,
        remarks=[(number, text) for number, text in cells.remarks if number > line],
        aliases={"ISO3 Alpha-code": "location"},
        places=places,
        counted_on=day if measure == "population" else None,
        decimal="." if sheet.format.get("separator") in (",", None) else None,
        is_sparse=True,
    )


def _column_starting(cells: Cells, *prefixes: str) -> pd.Series:
    for name in cells.names:
        if fold_text(name).startswith(prefixes):
            return cells.column(name)
    raise InputError(f"{cells.file}: this UN table lacks its column `{prefixes[0]}`.")


def _stated_factor(measure: str, text: str, file: str, mapping: Mapping) -> float:
    """Return the factor of the unit in a header or title. Counts must state a unit."""
    factors, _ = units.stated_units(text)
    for factor in factors:
        if measure != "mx" and units.suits(measure, factor):
            return factor
    if measure in units.COUNTS and mapping.scale is None:
        raise InputError(f"{file}: its title does not say if it is in thousands. Set `scale`.")
    return 1
