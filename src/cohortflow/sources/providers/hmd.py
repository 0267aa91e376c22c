"""The Human Mortality Database, its regional siblings, and the Human Fertility Database.

Each file is a title, a header and rows. The title names the measure and, except in a file of
many populations, the place.
"""

import re
from dataclasses import dataclass
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.sources.layout.cells import cells_under, header_line
from cohortflow.sources.layout.long_table import LongTable, Offer, Part, not_of_kind, stacked
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import plain, squeezed
from cohortflow.sources.providers import countries
from cohortflow.sources.storage.sheet import Sheet

_SEXES = ("female", "male", "total")


@dataclass(frozen=True)
class _Content:
    database: str
    title: str
    """A pattern for its words in the title."""
    measure: str | None = None
    kinds: tuple[Kind, ...] = ()
    column: str | None = None
    """Of its numbers. Without one, there is a column for each sex."""


# Within a kind, the preferred form comes first: a life table's old ages have no gaps.
_CONTENTS = (
    _Content("HMD", "life tables?", "mx", ("mortality",), "mx"),
    _Content("HMD", "death rates", "mx", ("mortality",)),
    _Content("HMD", "deaths", "deaths", ("mortality",)),
    _Content("HMD", "exposures?[ -]to[ -]risk", "exposure", ("exposure",)),
    _Content("HMD", "population size", "population", ("population",)),
    _Content("HMD", "births", "births", ("sex_ratio",)),
    _Content("HMD", "life expectancy"),
    _Content("HFD", "period fertility rates", "asfr", ("fertility",), "asfr"),
    _Content("HFD", "live births", "births", ("fertility",), "total"),
    _Content("HFD", "female population exposure", "exposure", ("exposure",), "exposure"),
    _Content("HFD", "(period|cohort|completed|tempo|crude|mean|standard|parity)[a-z -]+"),
)
_ALL_PEOPLE = r"(?i),? total (national )?population$"
_WHOLE_COUNTRIES = {"FRATNP": "FRA", "DEUTNP": "DEU", "GBR_NP": "GBR", "NZL_NP": "NZL"}
# The databases' codes for the parts of a country, by words in their titles.
_PARTS = {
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


def offer(sheet: Sheet, kind: Kind, mapping: Mapping) -> Offer | None:
    if header_line(sheet, "PopName", "LDB") == 1:
        raise not_of_kind(sheet.file, "a raw file of HMD's Input Database", kind)
    headers = (
        n for n, cells in enumerate(sheet.top[:5], start=1) if {"Year", "Cohort"} & set(cells[:2])
    )
    line = next(headers, 1)
    title = " ".join(word for _, text in sheet.titles(line) for word in text.split())
    if not re.search(r"(?i)last modified|\((period|cohort) \d+x\d+\)", title):
        return None
    title = re.split("(?i)last modified", title)[0].strip(" ,;")
    names = set(map(squeezed, sheet.top[line - 1]))
    # A title that was saved as CSV has lost its commas. The longest name is the whole one.
    patterns = (rf"(?i)^(?P<place>.*?),? *\b(?:{c.title})(?= *\(|,| by| at|$)" for c in _CONTENTS)
    matches = [
        (m, rank) for rank, pattern in enumerate(patterns) if (m := re.search(pattern, title))
    ]
    if not matches:
        return None
    found, rank = min(matches, key=lambda match: (len(match[0]["place"]), match[1]))
    content = _CONTENTS[rank]
    what = f'{content.database}\'s "{title[len(found["place"]) :].strip(" ,")}"'
    needed = {"year", *([content.column] if content.column else _SEXES[:2])}
    needed |= {"age"} if content.kinds != ("sex_ratio",) else set()
    if (
        re.search(r"\(cohort|triangle|parallelogram", title)
        or "cohort" in names
        or not needed <= names
    ):
        raise not_of_kind(sheet.file, what, kind)
    if kind not in content.kinds:
        raise not_of_kind(sheet.file, what, kind, content.kinds)

    place = found["place"].strip(" ,")
    sex = (
        next(iter(labels.sexes(re.findall(r"\w+$", title)).values()), None)
        if content.column == "mx"
        else None
    )
    grouping = re.search(r"(\d+)x(\d+)", title)
    has_wide_ages = any(
        "-" in cell[1:-1] for cells in sheet.top[line : line + 3] for cell in cells[1:3]
    )
    return Offer(
        partial(_read, sheet, line, content, place, sex),
        series=f"{content.database} {_location(place)}",
        rank=(
            int(grouping[2]) if grouping else 1,
            has_wide_ages,
            rank,
            len(names) * (content.database == "HFD"),
        ),
        sex=sex,
    )


def _location(place: str) -> str:
    """A region of a sibling database keeps its name. Georgia there is a state of the USA."""
    words = plain(place)
    if code := next((code for part, code in _PARTS.items() if re.search(part, words)), None):
        return code
    country = re.sub(_ALL_PEOPLE, "", words)
    return (country != "georgia" and countries.from_name(country)) or place


def _read(sheet: Sheet, line: int, content: _Content, place: str, sex: str | None) -> LongTable:
    cells = cells_under(sheet, [line])
    codes = next((cells.column(name) for name in ("PopName", "Code") if name in cells), None)
    years = cells.column("Year")
    # At a change of territory, `1925-` closes the year before and `1925+` opens this one.
    closing = years.index[years.str.fullmatch("[0-9]+-")]
    bounds = years.str.extract(r"^([0-9]{4})(?:[-+]|-([0-9]{4}))?$")
    down: Part = {
        "location": _location(place) if codes is None else codes.replace(_WHOLE_COUNTRIES),
        "year": bounds[0].fillna(years),
        "period": (pd.to_numeric(bounds[1]) - pd.to_numeric(bounds[0]) + 1).fillna(1),
    }
    if "Age" in cells:
        down["age"] = cells.column("Age")
    measure = str(content.measure)
    across: list[Part]
    if content.column is None:
        across = [{"sex": own, measure: cells.column(own)} for own in _SEXES if own in cells]
    else:
        across = [{measure: cells.column(content.column)}]
    if content.column == "mx":
        down |= {"sex": sex or "", "ax": cells.column("ax")}
    of_mothers = content.database == "HFD" and measure == "exposure"
    frame = stacked(down | ({"sex": "female"} if of_mothers else {}), across)
    name = re.sub(_ALL_PEOPLE, "", place)
    return LongTable(
        frame,
        {name: 1.0 for name in (measure, "ax") if name in frame},
        {"layout": content.database, "measure": measure},
        cells.ragged_lines,
        remarks=[remark for remark in cells.remarks if remark[0] > line],
        aliases={"PopName": "location", "Code": "location"},
        places=pd.DataFrame([{"location": _location(place), "name": name}] * (codes is None)),
        counted_on="1 January" if measure == "population" else None,
        decimal=".",
        of_mothers=of_mothers,
        closing_lines=closing.tolist(),
    )
