"""Load Eurostat's TSV, SDMX-CSV and spreadsheet downloads into one shape.

The shape is a frame of text, with a column for each dimension and one column `value`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from cohortflow.sources.layout.cells import read_cells
from cohortflow.sources.layout.long_table import Part, stack_parts
from cohortflow.sources.meaning.words import fold_text
from cohortflow.sources.storage.sheet import BodyRequest, Sheet
from cohortflow.sources.storage.signatures import NotUnderstood, OtherContent

# The code of each dimension by its label, for the downloads that have no codes.
_DIMENSION_CODES = {
    "time_period": "time",
    "time frequency": "freq",
    "unit of measure": "unit",
    "age class": "age",
    "age definition": "agedef",
    "birth order": "ord_brth",
    "demographic indicator": "indic_de",
    "geopolitical entity (reporting)": "geo",
}
_SDMX_METADATA = re.compile(r"dataflow|last update|structure.*|obs_.*|conf_status")
# A cell such as `GEO/TIME`, which names the dimensions that run down and across a table.
_CORNER = re.compile(r"([A-Z_]+)(?:\(L\))?[/\\]([A-Z_]+)(?:\(L\))?")
_AXIS = re.compile(r"TIME(_PERIOD)?|[A-Z_0-9]+ \((Labels|Codes)\)")
_ABOUT_THE_EXPORT = re.compile(
    r"last updated?|extracted on|source of data|dataset|special value|available flags"
    r"|observation flags"
)


@dataclass(frozen=True)
class Download:
    """The cells of one Eurostat download, whatever its format was."""

    layout: str
    """The name of the format, for the manifest."""
    frame: pd.DataFrame
    title: str
    """What the file says of its dataset, if anything."""
    ragged_lines: Sequence[int] = ()
    place_names: dict[str, str] = field(default_factory=dict)
    """The name of each place by its code, if the file has both."""


def loader_for(sheet: Sheet) -> Callable[[], Download] | None:
    """Return a function that loads the sheet, or None if it is in none of Eurostat's formats."""
    first_line = sheet.top[0] if sheet.top else []
    if (
        first_line
        and re.fullmatch(r"[\w,]+\\\w+", first_line[0])
        and "geo" in re.split(r"[,\\]", first_line[0].lower())
    ):
        return partial(_load_tsv, sheet)
    if {"obs_value", "time_period", "geo"} <= {_header_code(cell) for cell in first_line}:
        return partial(_load_sdmx, sheet)
    opening = " ".join(cell for cells in sheet.top[:8] for cell in cells[:3])
    if "[ESTAT]" in opening or "Source of data Eurostat" in opening:
        if sheet.name and not re.match("(Sheet|Data|Blatt|Feuille)", sheet.name):
            raise OtherContent(f"{sheet.file}: this sheet describes Eurostat's export.")
        return partial(_load_spreadsheet, sheet)
    return None


def _header_code(header: str) -> str:
    """Return a header in lower case, without the label that may follow a colon."""
    return fold_text(header).split(":")[0]


def _dimension(header: str) -> str:
    """Return the code of a header such as `geo`, `GEO (Labels)`, `Age class` or `Age [AGE]`."""
    coded = re.search(r"\[(\w+)\]$", header)
    name = re.sub(r" ?\((labels|codes|l)\)$", "", _header_code(coded[1] if coded else header))
    return _DIMENSION_CODES.get(name, name)


def _load_tsv(sheet: Sheet) -> Download:
    """Load a TSV file, whose first column holds all dimensions but one, separated by commas."""
    cells = read_cells(sheet, [1])
    dimensions_down, dimension_across = cells.names[0].split("\\")
    names = dimensions_down.split(",")
    keys = cells.frame[0].str.split(",", expand=True).reindex(columns=range(len(names)))
    shared = {
        _dimension(name): keys[position].astype("str").fillna("")
        for position, name in enumerate(names)
    }
    parts: list[Part] = [
        {_dimension(dimension_across): cells.names[position], "value": cells.frame[position]}
        for position in range(1, len(cells.names))
    ]
    return Download("TSV", stack_parts(shared, parts), "", cells.ragged_lines)


def _load_sdmx(sheet: Sheet) -> Download:
    """Load an SDMX-CSV file, which has a row for each value, with codes, labels or both."""
    cells = read_cells(sheet, [1])
    codes = list(map(_header_code, cells.names))
    value_position = codes.index("obs_value")
    geo_position = codes.index("geo")
    # With both codes and labels, each column of codes has its labels to the right.
    has_label_columns = "structure_name" in codes
    if has_label_columns:
        positions = range(codes.index("structure_name") + 1, value_position, 2)
    else:
        positions = range(value_position)
    columns = {
        _dimension(codes[position]): cells.frame[position]
        for position in positions
        if not _SDMX_METADATA.fullmatch(codes[position])
    }
    place_names = {}
    if has_label_columns:
        place_names = dict(zip(columns["geo"], cells.frame[geo_position + 1], strict=True))
    # In another form, each cell has its code and its label, separated by a colon.
    if ":" in cells.names[geo_position]:
        columns = {name: column.str.split(":").str[0] for name, column in columns.items()}
    title = " ".join(cells.frame.iloc[0, : 3 if has_label_columns else 2])
    frame = pd.DataFrame(columns | {"value": cells.frame[value_position]})
    return Download("SDMX-CSV", frame, title, cells.ragged_lines, place_names)


def _load_spreadsheet(sheet: Sheet) -> Download:
    width = max(map(len, sheet.top))
    grid = sheet.load_body(BodyRequest(0, width, range(width))).frame
    tables = list(_spreadsheet_tables(grid))
    if not tables:
        raise NotUnderstood(f"{sheet.file}: this Eurostat export has no table on it.")
    title = " ".join(cell for cells in sheet.top[:2] for cell in cells[:2])
    return Download("spreadsheet", pd.concat(tables).fillna(""), title)


def _spreadsheet_tables(grid: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield each table on a worksheet, in long form.

    Above a table, lines such as `Sex | Males` fix some dimensions. Then header lines give the
    labels of the dimensions that run across, and name the ones that run down. A blank line ends
    the table.
    """
    fixed: dict[str, str] = {}
    across: dict[str, list[str]] = {}
    rows = grid.to_numpy().tolist()
    next_row = 0
    while next_row < len(rows):
        cells = rows[next_row]
        next_row += 1
        filled = [cell for cell in cells if cell]
        down = None
        if corner := next(filter(None, map(_CORNER.fullmatch, cells[:8])), None):
            last_corner = max(
                position for position, cell in enumerate(cells[:8]) if _CORNER.fullmatch(cell)
            )
            down = [
                _dimension(cell.split("/")[0].split("\\")[0]) for cell in cells[: last_corner + 1]
            ]
            across = {_dimension(corner[2]): cells}
        elif filled and all(map(_AXIS.fullmatch, filled)):
            down = list(map(_dimension, filled))
        elif filled and _AXIS.fullmatch(filled[0]):
            across.setdefault(_dimension(filled[0]), cells)
        elif (
            len(filled) == 2
            and len(filled[0]) > 2
            and not _ABOUT_THE_EXPORT.match(fold_text(filled[0]))
        ):
            fixed[_dimension(filled[0])] = filled[1]
        if down is None or not across:
            continue
        end = next((row for row in range(next_row, len(rows)) if not any(rows[row])), len(rows))
        yield _stack_block(grid.iloc[next_row:end], fixed, down, across)
        across = {}
        next_row = end


def _stack_block(
    block: pd.DataFrame, fixed: dict[str, str], down: list[str], across: dict[str, list[str]]
) -> pd.DataFrame:
    """Return one table's rows in long form.

    `down` names the dimensions in the first columns. `across` has the header line of each dimension
    that runs across, in which a label extends right to the next one.
    """
    # A dimension may have both a column of codes and one of labels. The codes come first.
    keys = {name: block[down.index(name)] for name in down}
    lowest_header = list(across.values())[-1]
    labels = {name: pd.Series(line).replace("", None).ffill() for name, line in across.items()}
    parts = [
        {name: line[position] for name, line in labels.items()} | {"value": block[position]}
        for position in range(len(down), block.shape[1])
        if lowest_header[position]  # A column of flags has no header.
    ]
    return stack_parts(fixed | keys, parts)
