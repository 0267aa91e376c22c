"""Read a square table of numbers, with or without the names of its states above and beside it."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.sources.matrices.cells import NUMBER, parse_non_negative, parse_state_names
from cohortflow.sources.meaning.labels import is_calendar_year
from cohortflow.sources.meaning.numbers import MISSING, Floats
from cohortflow.sources.meaning.words import TOTAL, as_text, fold_text
from cohortflow.sources.storage.sheet import BodyRequest, Sheet

_COMMENT = r"#(?!N/A|[A-Z/0]+[!?])"
"""The start of a comment, as opposed to a spreadsheet's error such as `#DIV/0!`."""


@dataclass(frozen=True)
class Square:
    """A square table as it stands in its file, with its rows put in the order of its columns."""

    states: list[Hashable]
    values: Floats
    """The numbers, [state, state]."""
    corner: str
    """The cell above the row names, which may say that the rows are origins."""
    remarks: list[tuple[int, str]]
    """The number and text of each line that is not part of the table."""


def read_square(sheet: Sheet, storage: Storage) -> Square:
    """Return the square table on a sheet. States without names are numbered from 1."""
    grid, remarks = table_cells(sheet, max(storage.header_rows, default=None))
    column_names = None
    if storage.header_rows or sheet.is_frame or _starts_with_header(grid):
        column_names = grid.iloc[0].tolist()
        grid = grid.iloc[1:]
    if grid.empty:
        raise InputError(f"{sheet.file}: there are no rows of numbers.")

    first_column = grid.iloc[:, 0].tolist()
    has_extra_column = grid.shape[1] == len(grid) + 1
    # R leaves out the corner, so its header is one cell short.
    if column_names and has_extra_column and column_names[0] and not column_names[-1]:
        column_names = ["", *column_names[:-1]]
    has_corner = column_names and (
        not column_names[0]
        or (has_extra_column and sorted(column_names[1:]) == sorted(first_column))
    )
    row_names = None
    corner = ""
    if grid.shape[1] > 1 and (has_corner or not any(map(_is_value, first_column))):
        row_names = first_column
        grid = grid.iloc[:, 1:]
        if column_names:
            corner, *column_names = column_names
    _refuse_unless_square(grid, column_names, sheet.file)

    def describe_cell(position: int) -> str:
        row, column = divmod(position, len(grid))
        row_name = f" ({row_names[row]})" if row_names else ""
        column_name = f" ({column_names[column]})" if column_names else ""
        cell = f"row {row + 1}{row_name}, column {column + 1}{column_name}"
        return f"line {grid.index[row]}: the cell in {cell}"

    cells = pd.Series(grid.to_numpy().ravel(), grid.index.repeat(len(grid)), dtype="str")
    values = parse_non_negative(cells, sheet, storage, describe_cell).reshape(grid.shape)
    row_states = parse_state_names(row_names) if row_names else None
    column_states = parse_state_names(column_names) if column_names else None
    states, order = align_states(row_states, column_states, len(grid), sheet.file)
    if len(states) > 1 and TOTAL.fullmatch(fold_text(str(states[-1]))):
        raise InputError(
            f"{sheet.file}: its last row and column, {states[-1]}, seem to be sums of the others. "
            "Remove them, or rename the state."
        )
    return Square(states, values[order], corner, remarks)


def align_states(
    rows: list[Hashable] | None, columns: list[Hashable] | None, size: int, file: str
) -> tuple[list[Hashable], list[int]]:
    """Match the row names of a square matrix to its column names. Either may be None.

    Return the states in the order of the columns, and the position of each state's row.
    """
    for names in filter(None, (rows, columns)):
        if "" in names:
            raise InputError(f"{file}: state {names.index('') + 1} has no name. Name all or none.")
        is_repeat = pd.Index(names).duplicated()
        if is_repeat.any():
            raise InputError(
                f"{file}: two states are named {names[is_repeat.argmax()]}. Rename one."
            )
    from_zero = list(range(size))
    from_one: list[Hashable] = list(range(1, size + 1))
    if rows is None or columns is None:
        return columns or rows or from_one, from_zero
    # Row numbers, as pandas and R write them, name nothing.
    for named, other in ((columns, rows), (rows, columns)):
        if other in (from_one, from_zero) and set(other) != set(named):
            return named, from_zero
    # R puts an X before a name that starts with a digit.
    if columns == [f"X{name}" for name in rows]:
        return rows, from_zero
    # Case counts only where it tells two states apart, as it does genotypes.
    key = fold_text if len({fold_text(str(name)) for name in columns}) == size else str
    row_positions = {key(str(name)): position for position, name in enumerate(rows)}
    if unmatched := [name for name in columns if key(str(name)) not in row_positions]:
        raise InputError(
            f"{file}: there is a column {unmatched[0]}, and no row of that name. "
            "Rows and columns should name the same states."
        )
    return columns, [row_positions[key(str(name))] for name in columns]


def table_cells(
    sheet: Sheet, header_line: int | None = None
) -> tuple[pd.DataFrame, list[tuple[int, str]]]:
    """Separate a table of numbers from the titles and notes around it.

    Return the table's cells as text, indexed by line and including any header. Also return the
    number and text of each other line that is not blank.
    """
    width = max(map(len, sheet.top))
    body = sheet.load_body(BodyRequest(0, width, range(width), reports_missing_cells=True))
    grid = body.frame.apply(as_text)
    # A row that does not fit, and yet fills the last column, has been cut to the width.
    if too_long := [line for line in body.ragged_lines if grid[width - 1][line]]:
        raise InputError(
            f"{sheet.file}, line {too_long[0]}: the row has a cell past column {width}, where "
            "those above it end. The table should be square."
        )
    if sheet.is_frame:
        grid = pd.concat([pd.DataFrame(sheet.top), grid])
    grid = grid[(grid != "").any(axis="columns")]
    rows = [[cell for cell in row if cell] for row in grid.to_numpy().tolist()]
    numeric_rows = [position for position, cells in enumerate(rows) if _is_row_of_numbers(cells)]
    if not numeric_rows:
        raise InputError(f"{sheet.file}: there are no rows of numbers.")

    start, end = numeric_rows[0], numeric_rows[-1] + 1
    # Next to the rows, a line with about as many cells is the header, or a row of other things.
    min_cells = max(len(rows[start]) - 1, 2 if end - start > 1 else 1)
    if header_line is not None:
        start = int(grid.index.searchsorted(header_line))
    elif start and len(rows[start - 1]) >= min_cells and not _is_prose(rows[start - 1]):
        start -= 1
    while end < len(rows) and len(rows[end]) >= max(min_cells, 2) and not _is_prose(rows[end]):
        end += 1
    in_table = np.array(
        [
            start <= position < end and not re.match(_COMMENT, cells[0])
            for position, cells in enumerate(rows)
        ]
    )
    remarks = [
        (int(grid.index[position]), " ".join(rows[position]))
        for position in np.flatnonzero(~in_table).tolist()
    ]
    filled_columns = np.flatnonzero((grid[in_table] != "").any())
    if not filled_columns.size:
        raise InputError(f"{sheet.file}: there are no rows of numbers.")
    return grid[in_table].iloc[:, filled_columns[0] : filled_columns[-1] + 1], remarks


def _is_value(cell: str) -> bool:
    """Return whether a cell is a number or marks a missing one. `NA` may name a state."""
    return bool(NUMBER.fullmatch(cell)) or (cell.lower() in MISSING and cell != "NA")


def _is_prose(cells: list[str]) -> bool:
    """Return whether a line's filled cells open as a title or note, perhaps split at its commas."""
    return bool(re.match(rf"{_COMMENT}|sep=|\w+ ?:(\s|$)", cells[0])) or (
        len(cells) == 1 and " " in cells[0]
    )


def _is_row_of_numbers(cells: list[str]) -> bool:
    """Return whether a line's filled cells have numbers, and not just the year of a title."""
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    is_dated_title = (
        len(numbers) == 1 and len(cells) > 1 and is_calendar_year(numbers[0]) and " " in cells[0]
    )
    return bool(numbers) and not _is_prose(cells) and not is_dated_title


def _starts_with_header(grid: pd.DataFrame) -> bool:
    """Return whether the first row names the states.

    Numbers are names only if they rise, and the first column repeats them. With a weaker test, a
    table that has lost its first cell could pass for a smaller one.
    """
    top = grid.iloc[0].tolist()
    side = grid.iloc[1:, 0].tolist()
    if not any(NUMBER.fullmatch(cell) for cell in top):
        return True
    numbers = [float(name) for name in side if name.isdecimal()]
    if len(side) < 2 or numbers != sorted(set(numbers)):
        return False
    return (top[1:] == side and not NUMBER.fullmatch(top[0])) or top == [*side, ""]


def _refuse_unless_square(grid: pd.DataFrame, header: list[str] | None, file: str) -> None:
    height, width = grid.shape
    if height == width:
        return
    # The length of each row, up to its last filled cell.
    lengths = (grid != "").to_numpy()[:, ::-1].cumsum(axis=1).astype(bool).sum(axis=1)
    if width > height and lengths.min() == height:
        row = int(np.argmax(lengths > height))
        raise InputError(
            f"{file}, line {grid.index[row]}: the table is not square. It has {height} rows, and "
            f"row {row + 1} has a cell in column {lengths[row]}."
        )
    if height > width:
        problem = f"line {grid.index[width]}: row {width + 1} has no column {width + 1} to match it"
    else:
        problem = f"line {grid.index[0]}: column {height + 1} has no row {height + 1} to match it"
    rows = f"{height} rows" if height > 1 else f"{height} row"
    columns = f"{width} columns" if width > 1 else f"{width} column"
    message = (
        f"{file}, {problem}. The table has {rows} and {columns} of numbers, and should be square."
    )
    if height == width + 1 and not header:
        message += " If its first line names the states, use --set header_rows=1."
    if width == 3:
        message += " A list of edges needs the header from,to,rate."
    raise InputError(message)
