"""A square table of numbers, with or without its states' names above it and beside it."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.sources.matrices.cells import NUMBER, amounts, states_named
from cohortflow.sources.meaning.labels import is_calendar_year
from cohortflow.sources.meaning.numbers import MISSING, Floats
from cohortflow.sources.meaning.words import TOTAL, as_text, plain
from cohortflow.sources.storage.sheet import Sheet, Wanted

_COMMENT = r"#(?!N/A|[A-Z/0]+[!?])"
"""A spreadsheet's errors start with # too."""


@dataclass(frozen=True)
class Square:
    states: list[Hashable]
    values: Floats
    """With its rows in the order of its columns."""
    corner: str
    remarks: list[tuple[int, str]]


def square(sheet: Sheet, storage: Storage) -> Square:
    grid, remarks = filled_cells(sheet, max(storage.header_rows, default=None))
    above = None
    if storage.header_rows or sheet.is_frame or _is_header(grid):
        above, grid = grid.iloc[0].tolist(), grid.iloc[1:]
    if grid.empty:
        raise InputError(f"{sheet.file}: there are no rows of numbers.")
    first, is_wider = grid.iloc[:, 0].tolist(), grid.shape[1] == len(grid) + 1
    # R leaves out the corner, so its header is one cell short.
    if above and is_wider and above[0] and not above[-1]:
        above = ["", *above[:-1]]
    has_corner = above and (not above[0] or (is_wider and sorted(above[1:]) == sorted(first)))
    beside, corner = None, ""
    if grid.shape[1] > 1 and (has_corner or not any(map(_is_value, first))):
        beside, grid = first, grid.iloc[:, 1:]
        if above:
            corner, *above = above
    _refuse_other_shape(grid, above, sheet.file)

    def place(at: int) -> str:
        row, column = divmod(at, len(grid))
        names = [f" ({own[n]})" if own else "" for own, n in ((beside, row), (above, column))]
        cell = f"row {row + 1}{names[0]}, column {column + 1}{names[1]}"
        return f"line {grid.index[row]}: the cell in {cell}"

    cells = pd.Series(grid.to_numpy().ravel(), grid.index.repeat(len(grid)), dtype="str")
    values = amounts(cells, sheet, storage, place).reshape(grid.shape)
    rows, columns = (states_named(own) if own else None for own in (beside, above))
    states, order = aligned(rows, columns, len(grid), sheet.file)
    if len(states) > 1 and TOTAL.fullmatch(plain(str(states[-1]))):
        raise InputError(
            f"{sheet.file}: its last row and column, {states[-1]}, seem to be sums of the others. "
            "Remove them, or rename the state."
        )
    return Square(states, values[order], corner, remarks)


def aligned(
    rows: list[Hashable] | None, columns: list[Hashable] | None, size: int, file: str
) -> tuple[list[Hashable], list[int]]:
    """The states in the order of the columns, and the row of each."""
    for names in filter(None, (rows, columns)):
        if "" in names:
            raise InputError(f"{file}: state {names.index('') + 1} has no name. Name all or none.")
        if (twice := pd.Index(names).duplicated()).any():
            raise InputError(f"{file}: two states are named {names[twice.argmax()]}. Rename one.")
    numbers: list[Hashable] = list(range(1, size + 1))
    if rows is None or columns is None:
        return columns or rows or numbers, list(range(size))
    # Row numbers, as pandas and R write them, name nothing.
    for named, other in ((columns, rows), (rows, columns)):
        if other in (numbers, list(range(size))) and set(other) != set(named):
            return named, list(range(size))
    # R puts an X before a name that starts with a digit.
    if columns == [f"X{name}" for name in rows]:
        return rows, list(range(size))
    # Case counts only where it tells two states apart, as it does genotypes.
    key = plain if len({plain(str(name)) for name in columns}) == size else str
    position = {key(str(name)): at for at, name in enumerate(rows)}
    if lacking := [name for name in columns if key(str(name)) not in position]:
        raise InputError(
            f"{file}: there is a column {lacking[0]}, and no row of that name. "
            "Rows and columns should name the same states."
        )
    return columns, [position[key(str(name))] for name in columns]


def filled_cells(
    sheet: Sheet, header: int | None = None
) -> tuple[pd.DataFrame, list[tuple[int, str]]]:
    """The table's cells as text, by line, and the titles and notes around it."""
    width = max(map(len, sheet.top))
    body = sheet.body(Wanted(0, width, range(width), names_missing_cells=True))
    grid = body.frame.apply(as_text)
    # A row that does not fit, and yet fills the last column, has been cut to the width.
    if longer := [line for line in body.ragged_lines if grid[width - 1][line]]:
        raise InputError(
            f"{sheet.file}, line {longer[0]}: the row has a cell past column {width}, where those "
            "above it end. The table should be square."
        )
    if sheet.is_frame:
        grid = pd.concat([pd.DataFrame(sheet.top), grid])
    grid = grid[(grid != "").any(axis="columns")]
    lines = [[cell for cell in row if cell] for row in grid.to_numpy().tolist()]
    rows = [at for at, cells in enumerate(lines) if _is_row(cells)]
    if not rows:
        raise InputError(f"{sheet.file}: there are no rows of numbers.")
    start, end = rows[0], rows[-1] + 1
    # Next to the rows, a line with about as many cells is the header, or a row of other things.
    fewest = max(len(lines[start]) - 1, 1 + (end - start > 1))
    if header is not None:
        start = int(grid.index.searchsorted(header))
    elif start and len(lines[start - 1]) >= fewest and not _is_prose(lines[start - 1]):
        start -= 1
    while end < len(lines) and len(lines[end]) >= max(fewest, 2) and not _is_prose(lines[end]):
        end += 1
    kept = np.array(
        [start <= at < end and not re.match(_COMMENT, cells[0]) for at, cells in enumerate(lines)]
    )
    remarks = [(int(grid.index[at]), " ".join(lines[at])) for at in np.flatnonzero(~kept).tolist()]
    if not (used := np.flatnonzero((grid[kept] != "").any())).size:
        raise InputError(f"{sheet.file}: there are no rows of numbers.")
    return grid[kept].iloc[:, used[0] : used[-1] + 1], remarks


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) or (cell.lower() in MISSING and cell != "NA")


def _is_prose(cells: list[str]) -> bool:
    """Whether a line's filled cells open as a title or a note does, perhaps split at its commas."""
    return bool(re.match(rf"{_COMMENT}|sep=|\w+ ?:(\s|$)", cells[0])) or (
        len(cells) == 1 and " " in cells[0]
    )


def _is_row(cells: list[str]) -> bool:
    """Whether a line has numbers, and not just the year of a title."""
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    is_dated = len(numbers) == 1 < len(cells) and is_calendar_year(numbers[0])
    return bool(numbers) and not _is_prose(cells) and not (is_dated and " " in cells[0])


def _is_header(grid: pd.DataFrame) -> bool:
    """A line of names. Numbers are names only if they rise, and the first column repeats them.

    With less than that, a table that has lost its first cell could pass for a smaller one.
    """
    top, side = grid.iloc[0].tolist(), grid.iloc[1:, 0].tolist()
    if not any(NUMBER.fullmatch(cell) for cell in top):
        return True
    numbers = [float(name) for name in side if name.isdecimal()]
    if len(side) < 2 or numbers != sorted(set(numbers)):
        return False
    return (top[1:] == side and not NUMBER.fullmatch(top[0])) or top == [*side, ""]


def _refuse_other_shape(grid: pd.DataFrame, header: list[str] | None, file: str) -> None:
    count, width = grid.shape
    if count == width:
        return
    lengths = (grid != "").to_numpy()[:, ::-1].cumsum(axis=1).astype(bool).sum(axis=1)
    if width > count and lengths.min() == count:
        row = int(np.argmax(lengths > count))
        raise InputError(
            f"{file}, line {grid.index[row]}: the table is not square. It has {count} rows, and "
            f"row {row + 1} has a cell in column {lengths[row]}."
        )
    if count > width:
        place = f"line {grid.index[width]}: row {width + 1} has no column {width + 1} to match it"
    else:
        place = f"line {grid.index[0]}: column {count + 1} has no row {count + 1} to match it"
    hints = [
        *[" If its first line names the states, use --set header_rows=1."]
        * (count == width + 1 and not header),
        *[" A list of edges needs the header from,to,rate."] * (width == 3),
    ]
    raise InputError(
        f"{file}, {place}. The table has {count} row{'s' * (count > 1)} and {width} "
        f"column{'s' * (width > 1)} of numbers, and should be square.{''.join(hints)}"
    )
