"""The reader of World Population Prospects as laid out by the UN's `wpp2024` R package.

Rates have a column for each period and an M49 `country_code`. Fertility comes as a total and as
percentages by age, in separate files, which `un_fertility.py` multiplies.
"""

import re
from dataclasses import replace
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import Cells, find_header_line, read_cells
from cohortflow.sources.layout.long_table import Candidate, LongTable, Part, stack_parts
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import alphanumeric, as_text
from cohortflow.sources.providers.countries import from_m49
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood, OtherContent
from cohortflow.tables.inputs import MEASURES

# Several of these tables have the same columns, so only the name can show a mix-up.
_KIND_BY_NAME = {
    r"mx[FMB]\d": "mortality",
    r"percentASFR\d|tfr(\d|proj)": "fertility",
    r"sexRatio\d": "sex_ratio",
    r"pop(proj)?(Age|[FMB])?\d": "population",
    r"migration": "migration",
    r"e0[FMB]": "life expectancy",
    r"UNlocations": "locations",
}
_SEX_BY_NAME = {"F": "female", "M": "male", "B": "total"}
_LAYOUT = "UN R package"
_LOCATION_TYPE_OF_COUNTRIES = "4"


def recognise(sheet: Sheet, kind: Kind, mapping: Mapping) -> Candidate | None:
    """Return a candidate if the sheet is a table of the UN's R package, and else None."""
    line = find_header_line(sheet, "country_code")
    if not line or not _is_package_table(sheet, line):
        return None
    file_name = sheet.file.rsplit("/", 1)[-1]
    for pattern, named_kind in _KIND_BY_NAME.items():
        if re.match(pattern, file_name) and named_kind != kind:
            raise OtherContent(
                f"{sheet.file}: this is the UN's {named_kind} table, not one of {kind}."
            )
    return Candidate(partial(_read, sheet, line, kind, file_name, mapping))


def _is_package_table(sheet: Sheet, line: int) -> bool:
    header = sheet.top[line - 1]
    names = list(map(alphanumeric, header))
    if {"popf", "locationtype"} & set(names):
        return True
    is_wide = any(map(labels.is_calendar_year, header)) and "location" not in names
    # Other people's tables have a `country_code` too, but of letters.
    codes = [
        cells[names.index("countrycode")] for cells in sheet.top[line:] if len(cells) >= len(names)
    ]
    return is_wide and any(code[:1].isdigit() for code in codes)


def _read(sheet: Sheet, line: int, kind: Kind, file_name: str, mapping: Mapping) -> LongTable:
    cells = read_cells(sheet, [line])
    names = cells.first_column("country", "name")
    location, places = from_m49(cells.column("country_code"), names)
    if kind == "locations":
        return _read_locations(cells, location)
    if kind in ("population", "exposure"):
        table = _read_population(cells, location)
    else:
        table = _read_periods(cells, location, kind, file_name, mapping)
    return replace(table, ragged_lines=cells.ragged_lines, remarks=cells.remarks, places=places)


def _read_periods(
    cells: Cells, location: pd.Series, kind: Kind, file_name: str, mapping: Mapping
) -> LongTable:
    """Read a table that has a column for each period: rates, sex ratios or net migrants."""
    periods = list(filter(labels.is_calendar_year, cells.names))
    by_age = "age" in cells
    if not periods or (kind == "mortality" and not by_age) or (kind == "sex_ratio" and by_age):
        raise NotUnderstood(
            f"{cells.file}: a UN {kind} table has a column for each period, and `age` in mortality "
            "and the percent of fertility alone. If it is a table of your own, set `columns`."
        )
    measure = MEASURES[kind]
    if kind == "fertility":
        measure = "percent" if by_age else "tfr"
    facts: dict[str, object] = {"layout": _LAYOUT, "measure": measure}
    shared: Part = {key: cells.column(key) for key in ("age", "sex") if key in cells}
    if kind == "migration" and not by_age:
        shared["age"] = "0+"
    if kind in ("mortality", "migration") and "sex" not in cells:
        stem = "mx" if kind == "mortality" else kind
        if sex := _sex_in_file_name(file_name, stem):
            shared["sex"] = sex
            facts["sex"] = f"{sex}, from the file's name"
        elif not mapping.constants.sex and not by_age:
            shared["sex"] = "total"
        elif not mapping.constants.sex:
            subject = "death rates" if kind == "mortality" else "migrants"
            raise InputError(
                f"{cells.file}: the UN's {subject} do not say their sex. Keep the UN's file name "
                f"({stem}F5.txt, {stem}M5.txt), or give `constants: {{sex: female}}` in the config."
            )
    if kind == "fertility":
        facts["conversion"] = "asfr = percent / 100 × total fertility / age width"
    if "last.observed" in cells:
        observed = labels.periods(as_text(cells.column("last.observed")))
        if observed:
            facts["last_observed_year"] = max(period.year for period in observed.values())
    parts: list[Part] = [{"year": period, measure: cells.column(period)} for period in periods]
    scale = 1000 if kind == "migration" else 1
    return LongTable(stack_parts(shared | {"location": location}, parts), {measure: scale}, facts)


def _sex_in_file_name(file_name: str, stem: str) -> str | None:
    """Return the sex of the letter after `stem`, as in `mxF5.txt`, or None."""
    if not file_name.startswith(stem):
        return None
    return _SEX_BY_NAME.get(file_name.removeprefix(stem)[:1])


def _read_population(cells: Cells, location: pd.Series) -> LongTable:
    if not all(name in cells for name in ("year", "age", "popF", "popM")):
        raise NotUnderstood(
            f"{cells.file}: a UN population table has the columns country_code, year, age, popF "
            "and popM, as popAge5dt.rda does. If it is a table of your own, set `columns`."
        )
    if not as_text(cells.column("age")).eq("0-4").any():
        raise InputError(
            f"{cells.file}: of this package's populations, only those in five-year age groups "
            "are read. For single ages, use the UN's CSV download."
        )
    shared = {"location": location, "year": cells.column("year"), "age": cells.column("age")}
    parts: list[Part] = [
        {"sex": sex, "population": cells.column(f"pop{sex[0]}")} for sex in ("female", "male")
    ]
    facts: dict[str, object] = {
        "layout": _LAYOUT,
        "date": "1 July, as the UN's five-year periods run",
    }
    # The count opens a period of the package's rates, just as 1 January opens a calendar year.
    return LongTable(
        stack_parts(shared, parts), {"population": 1000}, facts, counted_on="1 January"
    )


def _read_locations(cells: Cells, location: pd.Series) -> LongTable:
    if not all(name in cells for name in ("name", "location_type", "area_name")):
        raise NotUnderstood(
            f"{cells.file}: this UN table is not UNlocations.txt, which has the names."
        )
    frame = pd.DataFrame(
        {"location": location, "name": cells.column("name"), "region": cells.column("area_name")}
    )
    return LongTable(
        frame[as_text(cells.column("location_type")) == _LOCATION_TYPE_OF_COUNTRIES],
        {},
        {"layout": _LAYOUT},
    )
