"""Eurostat's downloads, each as a frame with a column for every dimension, and `value`."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from cohortflow.sources.layout.cells import cells_under
from cohortflow.sources.layout.long_table import Part, stacked
from cohortflow.sources.meaning.words import plain
from cohortflow.sources.storage.sheet import Sheet, Wanted
from cohortflow.sources.storage.signatures import NotUnderstood, OtherContent

# The dimensions' labels, for the downloads that have no codes.
_DIMENSIONS = {
    "time_period": "time",
    "time frequency": "freq",
    "unit of measure": "unit",
    "age class": "age",
    "age definition": "agedef",
    "birth order": "ord_brth",
    "demographic indicator": "indic_de",
    "geopolitical entity (reporting)": "geo",
}
_SDMX_FURNITURE = re.compile(r"dataflow|last update|structure.*|obs_.*|conf_status")
_CORNER = re.compile(r"([A-Z_]+)(?:\(L\))?[/\\]([A-Z_]+)(?:\(L\))?")
_AXIS = re.compile(r"TIME(_PERIOD)?|[A-Z_0-9]+ \((Labels|Codes)\)")
_ABOUT_THE_EXPORT = re.compile(
    r"last updated?|extracted on|source of data|dataset|special value|available flags"
    r"|observation flags"
)


@dataclass(frozen=True)
class Download:
    layout: str
    frame: pd.DataFrame
    title: str
    """What the file says of its dataset, if anything."""
    ragged_lines: Sequence[int] = ()
    names: dict[str, str] = field(default_factory=dict)
    """Of places, by their codes."""


def reader_for(sheet: Sheet) -> Callable[[], Download] | None:
    first = sheet.top[0] if sheet.top else []
    opening = " ".join(cell for cells in sheet.top[:8] for cell in cells[:3])
    if (
        first
        and re.fullmatch(r"[\w,]+\\\w+", first[0])
        and "geo" in re.split(r"[,\\]", first[0].lower())
    ):
        return partial(_tsv, sheet)
    if {"obs_value", "time_period", "geo"} <= {_dimension_code(cell) for cell in first}:
        return partial(_sdmx, sheet)
    if "[ESTAT]" in opening or "Source of data Eurostat" in opening:
        if sheet.name and not re.match("(Sheet|Data|Blatt|Feuille)", sheet.name):
            raise OtherContent(f"{sheet.file}: this sheet describes Eurostat's export.")
        return partial(_spreadsheet, sheet)
    return None


def _dimension_code(header: str) -> str:
    return plain(header).split(":")[0]


def _dimension(header: str) -> str:
    """From `geo`, `GEO (Labels)`, `Age class` or `Age class [AGE]`."""
    coded = re.search(r"\[(\w+)\]$", header)
    name = re.sub(r" ?\((labels|codes|l)\)$", "", _dimension_code(coded[1] if coded else header))
    return _DIMENSIONS.get(name, name)


def _tsv(sheet: Sheet) -> Download:
    cells = cells_under(sheet, [1])
    packed, across = cells.names[0].split("\\")
    names = packed.split(",")
    keys = cells.frame[0].str.split(",", expand=True).reindex(columns=range(len(names)))
    down = {_dimension(name): keys[at].astype("str").fillna("") for at, name in enumerate(names)}
    parts: list[Part] = [
        {_dimension(across): cells.names[at], "value": cells.frame[at]}
        for at in range(1, len(cells.names))
    ]
    return Download("TSV", stacked(down, parts), "", cells.ragged_lines)


def _sdmx(sheet: Sheet) -> Download:
    cells = cells_under(sheet, [1])
    codes = list(map(_dimension_code, cells.names))
    # With both codes and labels, each column of codes has its labels to the right.
    paired = "structure_name" in codes
    last = codes.index("obs_value")
    positions = range(codes.index("structure_name") + 1, last, 2) if paired else range(last)
    columns = {
        _dimension(codes[at]): cells.frame[at]
        for at in positions
        if not _SDMX_FURNITURE.fullmatch(codes[at])
    }
    names = (
        dict(zip(columns["geo"], cells.frame[codes.index("geo") + 1], strict=True))
        if paired
        else {}
    )
    if ":" in cells.names[codes.index("geo")]:
        columns = {name: column.str.split(":").str[0] for name, column in columns.items()}
    title = " ".join(cells.frame.iloc[0, : 3 if paired else 2])
    return Download(
        "SDMX-CSV",
        pd.DataFrame(columns | {"value": cells.frame[last]}),
        title,
        cells.ragged_lines,
        names,
    )


def _spreadsheet(sheet: Sheet) -> Download:
    width = max(map(len, sheet.top))
    grid = sheet.body(Wanted(0, width, range(width))).frame
    parts = list(_blocks(grid))
    if not parts:
        raise NotUnderstood(f"{sheet.file}: this Eurostat export has no table on it.")
    title = " ".join(cell for cells in sheet.top[:2] for cell in cells[:2])
    return Download("spreadsheet", pd.concat(parts).fillna(""), title)


def _blocks(grid: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Each table on the sheet, with the dimensions that the lines above it fix."""
    fixed: dict[str, str] = {}
    across: dict[str, list[str]] = {}
    rows, at = grid.to_numpy().tolist(), 0
    while at < len(rows):
        cells, at = rows[at], at + 1
        filled = [cell for cell in cells if cell]
        down = None
        if corner := next(filter(None, map(_CORNER.fullmatch, cells[:8])), None):
            first = max(n for n, cell in enumerate(cells[:8]) if _CORNER.fullmatch(cell)) + 1
            down = [_dimension(cell.split("/")[0].split("\\")[0]) for cell in cells[:first]]
            across = {_dimension(corner[2]): cells}
        elif filled and all(map(_AXIS.fullmatch, filled)):
            down = list(map(_dimension, filled))
        elif filled and _AXIS.fullmatch(filled[0]):
            across.setdefault(_dimension(filled[0]), cells)
        elif (
            len(filled) == 2
            and len(filled[0]) > 2
            and not _ABOUT_THE_EXPORT.match(plain(filled[0]))
        ):
            fixed[_dimension(filled[0])] = filled[1]
        if down is None or not across:
            continue
        end = next((n for n in range(at, len(rows)) if not any(rows[n])), len(rows))
        block = grid.iloc[at:end]
        # Of a dimension's codes and labels, the codes come first. Flags have no heading.
        keys = {name: block[down.index(name)] for name in down}
        columns = [n for n in range(len(down), len(cells)) if list(across.values())[-1][n]]
        carried = {name: pd.Series(line).replace("", None).ffill() for name, line in across.items()}
        yield stacked(
            fixed | keys,
            (
                {name: line[n] for name, line in carried.items()} | {"value": block[n]}
                for n in columns
            ),
        )
        across, at = {}, end
