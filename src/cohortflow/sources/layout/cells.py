"""Load the cells under a table's header, and separate the rows from the notes around them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.errors import InputError
from cohortflow.sources.meaning.words import alphanumeric
from cohortflow.sources.storage.sheet import BodyRequest, Sheet

_NUMBER = r"[-+]?[0-9][0-9.,]*"
_OPENS_A_NOTE = r"(?i)(sources?|notes?|footnotes?|quelle|stand|fuente|notas?) ?:|[*©]"
_MAX_NOTE_LINES = 200


@dataclass(frozen=True)
class Cells:
    """The unparsed rows of a table, whose columns can be looked up by their headers."""

    file: str
    names: list[str]
    """The cells of the header's last line."""
    frame: pd.DataFrame
    """The cells, with columns labelled by position and rows by line."""
    ragged_lines: Sequence[int]
    remarks: list[tuple[int, str]]
    """The number and text of each title above the table and each note below it."""

    def __contains__(self, name: str) -> bool:
        return alphanumeric(name) in map(alphanumeric, self.names)

    def column(self, name: str) -> pd.Series:
        """Return the one column with this header, ignoring case, spaces and punctuation."""
        positions = [
            position
            for position, header in enumerate(self.names)
            if alphanumeric(header) == alphanumeric(name)
        ]
        if len(positions) != 1:
            problem = "two columns are" if positions else "no column is"
            raise InputError(f"{self.file}: {problem} named `{name}`. There should be one.")
        return self.frame[positions[0]]

    def first_column(self, *names: str) -> pd.Series | None:
        """Return the column of the first of `names` that the table has, or None if it has none."""
        return next((self.column(name) for name in names if name in self), None)


def find_header_line(sheet: Sheet, *names: str) -> int | None:
    """Return the number of the first line near the top that has all of `names`, or None."""
    wanted = set(map(alphanumeric, names))
    for line, cells in enumerate(sheet.top[:40], start=1):
        if wanted <= set(map(alphanumeric, cells)):
            return line
    return None


def read_cells(
    sheet: Sheet,
    header_lines: Sequence[int],
    only: Collection[str] | None = None,
    overflow_column: int | None = None,
) -> Cells:
    """Return the rows below `header_lines`, without blank rows, notes and repeats of the header.

    `only` names the columns to load besides the first, which saves time and memory in a large
    file. `overflow_column` is the position of a column whose text may hold unquoted separators.
    """
    header = [sheet.top[line - 1] for line in header_lines]
    header_end = header_lines[-1]
    width = header_width(header)
    names = (header[-1] + [""] * width)[:width]
    offset = 1 if _has_unnamed_row_numbers(sheet.top[header_end : header_end + 2], width) else 0
    positions = [
        position
        for position, name in enumerate(names)
        if only is None or position == 0 or alphanumeric(name) in map(alphanumeric, only)
    ]
    positions_in_file = [position + offset for position in positions]
    body = sheet.load_body(
        BodyRequest(header_end, width + offset, positions_in_file, overflow_column)
    )
    frame = body.frame.set_axis(positions, axis="columns")
    remarks = sheet.titles(header_lines[0])
    if not sheet.is_frame and len(frame):
        frame, notes = _without_notes(frame, names)
        remarks += notes
    if frame.empty:
        raise InputError(f"{sheet.file}: there are no rows below the header.")
    return Cells(sheet.file, names, frame, body.ragged_lines, remarks)


def header_width(header: list[list[str]]) -> int:
    """Return the number of columns up to the last one that is filled in any line of a header."""
    return max(position + 1 for cells in header for position, cell in enumerate(cells) if cell)


def _has_unnamed_row_numbers(first_rows: list[list[str]], width: int) -> bool:
    """Return whether the rows start with numbers that have no header, as R's `write.table` does."""
    return [row[0] for row in first_rows if len(row) == width + 1 and row[-1]] == ["1", "2"]


def _without_notes(
    frame: pd.DataFrame, names: list[str]
) -> tuple[pd.DataFrame, list[tuple[int, str]]]:
    """Return the rows that are data, and the number and text of each line that is a note."""
    filled_counts = np.zeros(len(frame), np.int32)
    for _, column in frame.items():
        filled_counts += (column != "").to_numpy()
    notes = _find_notes(frame, filled_counts)

    positions = list(map(int, frame.columns))
    first_named = next((position for position in positions if names[position]), positions[0])
    name = names[first_named]
    repeats_header = frame[first_named].isin([name, "\ufeff" + name]) & bool(name)
    is_note = frame.index.isin([line for line, _ in notes])
    is_dropped = (filled_counts == 0) | repeats_header.to_numpy() | is_note
    return (frame[~is_dropped] if is_dropped.any() else frame), notes


def _find_notes(frame: pd.DataFrame, filled_counts: NDArray[np.int32]) -> list[tuple[int, str]]:
    """Return the number and text of each note. `filled_counts` has each row's filled cells.

    A note is a short line that either starts with `#`, or follows the last full row and has no
    number in it.
    """
    first_column = frame.iloc[:, 0]
    # Commas in a note split it into any number of cells, some of which may be numbers. So a line
    # that opens like a note, such as `Source:`, counts as short whatever else it holds.
    tail = first_column.tail(_MAX_NOTE_LINES)
    opens_like_note = frame.index.isin(
        tail.index[tail.str.match(_OPENS_A_NOTE) & ~tail.duplicated(keep=False)]
    )
    is_short = filled_counts <= (2 if frame.shape[1] > 4 else 1)
    is_short |= opens_like_note
    may_be_note = is_short & (filled_counts > 0)
    # Even for a mask that selects no row, pandas would first join each column's chunks.
    short_rows = frame[may_be_note] if may_be_note.any() else frame.iloc[:0]
    last_full_line = frame.index[~is_short].max() if not is_short.all() else 0
    has_number = short_rows.apply(lambda column: column.str.fullmatch(_NUMBER)).any(axis="columns")
    has_number &= ~short_rows.index.isin(frame.index[opens_like_note])
    first_cells = short_rows.iloc[:, 0]
    is_note = ((short_rows.index > last_full_line) & ~has_number) | first_cells.str.startswith("#")
    # A row that has lost its numbers looks like a note, but starts as the table's rows do.
    first_cells_of_data = first_column[~is_short].unique() if len(short_rows) else []
    is_note &= (first_cells == "") | ~first_cells.isin(first_cells_of_data)
    return [
        (line, " ".join(filter(None, cells))) for line, *cells in short_rows[is_note].itertuples()
    ]
