"""World Population Prospects, as laid out by the UN's `wpp2024` R package.

Rates have a column for each period and an M49 `country_code`. Fertility comes in two halves,
which `un_fertility.py` multiplies.
"""

import re
from dataclasses import replace
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import Cells, cells_under, header_line
from cohortflow.sources.layout.long_table import LongTable, Offer, Part, stacked
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import as_text, squeezed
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
_COUNTRY = "4"


def offer(sheet: Sheet, kind: Kind, mapping: Mapping) -> Offer | None:
    if not (line := header_line(sheet, "country_code")):
        return None
    header = sheet.top[line - 1]
    names = list(map(squeezed, header))
    is_wide = any(map(labels.is_calendar_year, header)) and "location" not in names
    # Other people's tables have a `country_code` too, but of letters.
    codes = [
        cells[names.index("countrycode")] for cells in sheet.top[line:] if len(cells) >= len(names)
    ]
    if not (
        {"popf", "locationtype"} & set(names)
        or (is_wide and any(code[:1].isdigit() for code in codes))
    ):
        return None
    name = sheet.file.rsplit("/", 1)[-1]
    for pattern, holds in _KIND_BY_NAME.items():
        if re.match(pattern, name) and holds != kind:
            raise OtherContent(f"{sheet.file}: this is the UN's {holds} table, not one of {kind}.")
    return Offer(partial(_read, sheet, line, kind, name, mapping))


def _read(sheet: Sheet, line: int, kind: Kind, name: str, mapping: Mapping) -> LongTable:
    cells = cells_under(sheet, [line])
    names = next((cells.column(own) for own in ("country", "name") if own in cells), None)
    location, places = from_m49(cells.column("country_code"), names)
    if kind == "locations":
        return _locations(cells, location)
    table = (
        _population(cells, location)
        if kind in ("population", "exposure")
        else _rates(cells, location, kind, name, mapping)
    )
    return replace(table, ragged_lines=cells.ragged_lines, remarks=cells.remarks, places=places)


def _rates(cells: Cells, location: pd.Series, kind: Kind, name: str, mapping: Mapping) -> LongTable:
    periods = list(filter(labels.is_calendar_year, cells.names))
    by_age = "age" in cells
    if not periods or (kind in ("mortality", "sex_ratio") and by_age != (kind == "mortality")):
        raise NotUnderstood(
            f"{cells.file}: a UN {kind} table has a column for each period, and `age` in mortality "
            "and the percent of fertility alone. If it is a table of your own, set `columns`."
        )
    measure = MEASURES[kind] if kind != "fertility" else "percent" if by_age else "tfr"
    facts: dict[str, object] = {"layout": _LAYOUT, "measure": measure}
    down: Part = {key: cells.column(key) for key in ("age", "sex") if key in cells}
    if kind == "migration" and not by_age:
        down["age"] = "0+"
    if kind in ("mortality", "migration") and "sex" not in cells:
        stem = "mx" if kind == "mortality" else kind
        if name.startswith(stem) and (sex := _SEX_BY_NAME.get(name[len(stem) :][:1])):
            down["sex"], facts["sex"] = sex, f"{sex}, from the file's name"
        elif not mapping.constants.sex and not by_age:
            down["sex"] = "total"
        elif not mapping.constants.sex:
            what = "death rates" if kind == "mortality" else "migrants"
            raise InputError(
                f"{cells.file}: the UN's {what} do not say their sex. Keep the UN's file name "
                f"({stem}F5.txt, {stem}M5.txt), or give `constants: {{sex: female}}` in the config."
            )
    if kind == "fertility":
        facts["conversion"] = "asfr = percent / 100 × total fertility / age width"
    if "last.observed" in cells and (
        observed := labels.periods(as_text(cells.column("last.observed")))
    ):
        facts["last_observed_year"] = max(period.year for period in observed.values())
    across: list[Part] = [{"year": period, measure: cells.column(period)} for period in periods]
    scale = 1000 if kind == "migration" else 1
    return LongTable(stacked(down | {"location": location}, across), {measure: scale}, facts)


def _population(cells: Cells, location: pd.Series) -> LongTable:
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
    down = {"location": location, "year": cells.column("year"), "age": cells.column("age")}
    across: list[Part] = [
        {"sex": sex, "population": cells.column(f"pop{sex[0]}")} for sex in ("female", "male")
    ]
    facts: dict[str, object] = {
        "layout": _LAYOUT,
        "date": "1 July, as the UN's five-year periods run",
    }
    # Its date opens a period of the package's rates, as 1 January opens a calendar year.
    return LongTable(stacked(down, across), {"population": 1000}, facts, counted_on="1 January")


def _locations(cells: Cells, location: pd.Series) -> LongTable:
    if not all(name in cells for name in ("name", "location_type", "area_name")):
        raise NotUnderstood(
            f"{cells.file}: this UN table is not UNlocations.txt, which has the names."
        )
    frame = pd.DataFrame(
        {"location": location, "name": cells.column("name"), "region": cells.column("area_name")}
    )
    return LongTable(
        frame[as_text(cells.column("location_type")) == _COUNTRY], {}, {"layout": _LAYOUT}
    )
