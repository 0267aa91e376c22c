"""The reader of the Human Mortality Database (HMD) and the Human Fertility Database (HFD).

HMD's regional siblings, such as those of Canada and Japan, use the same layout. Each file has a
title, a header and rows. The title names the measure and, except in a file of many populations,
the place.
"""

import re
from dataclasses import dataclass
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.sources.layout.cells import find_header_line, read_cells
from cohortflow.sources.layout.long_table import (
    Candidate,
    LongTable,
    Part,
    stack_parts,
    wrong_kind_error,
)
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import alphanumeric, fold_text
from cohortflow.sources.providers import countries
from cohortflow.sources.storage.sheet import Sheet

_SEXES = ("female", "male", "total")


@dataclass(frozen=True)
class _Dataset:
    database: str
    title: str
    """A pattern for the dataset's name in a title."""
    measure: str | None = None
    kinds: tuple[Kind, ...] = ()
    column: str | None = None
    """The header of the numbers. Without one, there is a column for each sex."""


# Within a kind, the preferred form comes first: a life table's old ages have no gaps.
_DATASETS = (
    _Dataset("HMD", "life tables?", "mx", ("mortality",), "mx"),
    _Dataset("HMD", "death rates", "mx", ("mortality",)),
    _Dataset("HMD", "deaths", "deaths", ("mortality",)),
    _Dataset("HMD", "exposures?[ -]to[ -]risk", "exposure", ("exposure",)),
    _Dataset("HMD", "population size", "population", ("population",)),
    _Dataset("HMD", "births", "births", ("sex_ratio",)),
    _Dataset("HMD", "life expectancy"),
    _Dataset("HFD", "period fertility rates", "asfr", ("fertility",), "asfr"),
    _Dataset("HFD", "live births", "births", ("fertility",), "total"),
    _Dataset("HFD", "female population exposure", "exposure", ("exposure",), "exposure"),
    _Dataset("HFD", "(period|cohort|completed|tempo|crude|mean|standard|parity)[a-z -]+"),
)
_TOTAL_POPULATION = r"(?i),? total (national )?population$"
_WHOLE_COUNTRIES = {"FRATNP": "FRA", "DEUTNP": "DEU", "GBR_NP": "GBR", "NZL_NP": "NZL"}
# The databases' codes for the parts of a country, by words in their titles.
_PARTS_OF_COUNTRIES = {
    "france.*civilian": "FRACNP",
    "east.*germany|germany.*east": "DEUTE",
    "west.*germany|germany.*west": "DEUTW",
    "england.*civilian": "GBRCENW",
    "england": "GBRTENW",
    "scotland": "GBR_SCO",
    "northern ireland": "GBR_NIR",
    "non-maori": "NZL_NM",
    "maori": "NZL_MA",
}


def recognise(sheet: Sheet, kind: Kind, mapping: Mapping) -> Candidate | None:
    """Return a candidate if the sheet is a file of HMD or HFD, and else None.

    All the files of one database and place form a series, so only the best of them are read.
    """
    if find_header_line(sheet, "PopName", "LDB") == 1:
        raise wrong_kind_error(sheet.file, "a raw file of HMD's Input Database", kind)
    line = _header_line(sheet)
    title = " ".join(word for _, text in sheet.titles(line) for word in text.split())
    if not re.search(r"(?i)last modified|\((period|cohort) \d+x\d+\)", title):
        return None
    title = re.split("(?i)last modified", title)[0].strip(" ,;")
    parsed_title = _parse_title(title)
    if parsed_title is None:
        return None
    place, dataset = parsed_title
    description = f'{dataset.database}\'s "{title[len(place) :].strip(" ,")}"'
    place = place.strip(" ,")

    headers = set(map(alphanumeric, sheet.top[line - 1]))
    needed = {"year", dataset.column} if dataset.column else {"year", "female", "male"}
    if dataset.kinds != ("sex_ratio",):
        needed.add("age")
    is_by_cohort = re.search(r"\(cohort|triangle|parallelogram", title) or "cohort" in headers
    if is_by_cohort or not needed <= headers:
        raise wrong_kind_error(sheet.file, description, kind)
    if kind not in dataset.kinds:
        raise wrong_kind_error(sheet.file, description, kind, dataset.kinds)

    sex = None
    if dataset.column == "mx":
        # A life table has one sex, which is the last word of its title.
        sex = next(iter(labels.sexes(re.findall(r"\w+$", title)).values()), None)
    # `1x5` means single ages by periods of five years.
    grouping = re.search(r"(\d+)x(\d+)", title)
    period_length = int(grouping[2]) if grouping else 1
    has_wide_ages = any(
        "-" in cell[1:-1] for cells in sheet.top[line : line + 3] for cell in cells[1:3]
    )
    # Of HFD's files with one title, the one with the fewest columns is preferred.
    column_count = len(headers) if dataset.database == "HFD" else 0
    return Candidate(
        partial(_read, sheet, line, dataset, place, sex),
        series=f"{dataset.database} {_location(place)}",
        rank=(period_length, has_wide_ages, _DATASETS.index(dataset), column_count),
        sex=sex,
    )


def _header_line(sheet: Sheet) -> int:
    for line, cells in enumerate(sheet.top[:5], start=1):
        if {"Year", "Cohort"} & set(cells[:2]):
            return line
    return 1


def _parse_title(title: str) -> tuple[str, _Dataset] | None:
    """Return the dataset that a title names and the place before it, or None if it names none."""
    matches = []
    for dataset in _DATASETS:
        # A title that was saved as CSV has lost its commas.
        pattern = rf"(?i)^(?P<place>.*?),? *\b(?:{dataset.title})(?= *\(|,| by| at|$)"
        if match := re.search(pattern, title):
            matches.append((match["place"], dataset))
    # `Live births` also matches `births`. The match that starts first has the dataset's whole name.
    return min(matches, key=lambda pair: len(pair[0]), default=None)


def _location(place: str) -> str:
    """Return the code of the place in a title. A region of a sibling database keeps its name."""
    words = fold_text(place)
    for pattern, code in _PARTS_OF_COUNTRIES.items():
        if re.search(pattern, words):
            return code
    country = re.sub(_TOTAL_POPULATION, "", words)
    if country == "georgia":  # In these databases it is a state of the USA.
        return place
    return countries.from_name(country) or place


def _read(sheet: Sheet, line: int, dataset: _Dataset, place: str, sex: str | None) -> LongTable:
    cells = read_cells(sheet, [line])
    codes = cells.first_column("PopName", "Code")
    years = cells.column("Year")
    # At a change of territory, `1925-` closes the year before and `1925+` opens this one.
    closing_lines = years.index[years.str.fullmatch("[0-9]+-")]
    bounds = years.str.extract(r"^([0-9]{4})(?:[-+]|-([0-9]{4}))?$")
    first_year, last_year = bounds[0], bounds[1]
    shared: Part = {
        "location": _location(place) if codes is None else codes.replace(_WHOLE_COUNTRIES),
        "year": first_year.fillna(years),
        "period": (pd.to_numeric(last_year) - pd.to_numeric(first_year) + 1).fillna(1),
    }
    if "Age" in cells:
        shared["age"] = cells.column("Age")
    measure = str(dataset.measure)
    parts: list[Part]
    if dataset.column is None:
        parts = [{"sex": name, measure: cells.column(name)} for name in _SEXES if name in cells]
    else:
        parts = [{measure: cells.column(dataset.column)}]
    if dataset.column == "mx":
        shared |= {"sex": sex or "", "ax": cells.column("ax")}
    of_mothers = dataset.database == "HFD" and measure == "exposure"
    if of_mothers:
        shared["sex"] = "female"
    frame = stack_parts(shared, parts)
    places = []
    if codes is None:
        places.append({"location": _location(place), "name": re.sub(_TOTAL_POPULATION, "", place)})
    return LongTable(
        frame,
        {name: 1.0 for name in (measure, "ax") if name in frame},
        {"layout": dataset.database, "measure": measure},
        cells.ragged_lines,
        remarks=[(number, text) for number, text in cells.remarks if number > line],
        aliases={"PopName": "location", "Code": "location"},
        places=pd.DataFrame(places),
        counted_on="1 January" if measure == "population" else None,
        decimal=".",
        of_mothers=of_mothers,
        closing_lines=closing_lines.tolist(),
    )
