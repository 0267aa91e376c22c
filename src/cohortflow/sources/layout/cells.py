"""A table as it stands under its header, before any cell has been given a meaning."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.errors import InputError
from cohortflow.sources.meaning.words import squeezed
from cohortflow.sources.storage.sheet import Sheet, Wanted

_NUMBER = r"[-+]?[0-9][0-9.,]*"
_OPENS_A_NOTE = r"(?i)(sources?|notes?|footnotes?|quelle|stand|fuente|notas?) ?:|[*©]"
_MOST_NOTE_LINES = 200


@dataclass(frozen=True)
class Cells:
    file: str
    names: list[str]
    """The header's last line."""
    frame: pd.DataFrame
    """Columns by position. The index is the line, or the row from 1."""
    ragged_lines: Sequence[int]
    remarks: list[tuple[int, str]]
    """The titles above the table and the notes below it, by line."""

    def __contains__(self, name: str) -> bool:
        return squeezed(name) in map(squeezed, self.names)

    def column(self, name: str) -> pd.Series:
        found = [at for at, own in enumerate(self.names) if squeezed(own) == squeezed(name)]
        if len(found) != 1:
            problem = "two columns are" if found else "no column is"
            raise InputError(f"{self.file}: {problem} named `{name}`. There should be one.")
        return self.frame[found[0]]

    def places(self) -> pd.DataFrame:
        """The file and line of each row."""
        return pd.DataFrame({"file": self.file, "line": self.frame.index}, index=self.frame.index)


def header_line(sheet: Sheet, *names: str) -> int | None:
    """The first line that has all of `names`."""
    wanted = set(map(squeezed, names))
    lines = enumerate(sheet.top[:40], start=1)
    return next((line for line, cells in lines if wanted <= set(map(squeezed, cells))), None)


def cells_under(
    sheet: Sheet,
    header: Sequence[int],
    only: Collection[str] | None = None,
    overflow: int | None = None,
) -> Cells:
    """The rows below the `header` lines, less blank ones, notes and repeats of the header.

    `only` names the columns to load, which saves time and memory in a large file.
    """
    lines = [sheet.top[line - 1] for line in header]
    width = max(at + 1 for cells in lines for at, cell in enumerate(cells) if cell)
    names = (lines[-1] + [""] * width)[:width]
    skipped = int(_has_unnamed_row_numbers(sheet.top[header[-1] : header[-1] + 2], width))
    kept = [
        at
        for at, name in enumerate(names)
        if only is None or not at or squeezed(name) in map(squeezed, only)
    ]
    body = sheet.body(Wanted(header[-1], width + skipped, [at + skipped for at in kept], overflow))
    frame, remarks = body.frame.set_axis(kept, axis="columns"), sheet.titles(header[0])
    if not sheet.is_frame and len(frame):
        frame, notes = _without_notes(frame, names)
        remarks += notes
    if frame.empty:
        raise InputError(f"{sheet.file}: there are no rows below the header.")
    return Cells(sheet.file, names, frame, body.ragged_lines, remarks)


def _has_unnamed_row_numbers(rows: list[list[str]], width: int) -> bool:
    """As R's `write.table` leaves them, with no cell in the header."""
    return [row[0] for row in rows if len(row) == width + 1 and row[-1]] == ["1", "2"]


def _without_notes(
    frame: pd.DataFrame, names: list[str]
) -> tuple[pd.DataFrame, list[tuple[int, str]]]:
    filled = np.zeros(len(frame), np.int32)
    for _, column in frame.items():
        filled += (column != "").to_numpy()
    first = frame.iloc[:, 0]
    is_short = filled <= (2 if frame.shape[1] > 4 else 1)
    # Commas in a note split it into any number of cells, some of which may be numbers.
    tail = first.tail(_MOST_NOTE_LINES)
    is_marked = frame.index.isin(
        tail.index[tail.str.match(_OPENS_A_NOTE) & ~tail.duplicated(keep=False)]
    )
    is_short |= is_marked
    chosen = is_short & (filled > 0)
    # Even for no row, pandas would first join each column's chunks.
    short = frame[chosen] if chosen.any() else frame.iloc[:0]
    last_row = frame.index[~is_short].max() if not is_short.all() else 0
    has_number = short.apply(lambda column: column.str.fullmatch(_NUMBER)).any(axis="columns")
    opening = short.iloc[:, 0]
    has_number &= ~short.index.isin(frame.index[is_marked])
    is_note = ((short.index > last_row) & ~has_number) | opening.str.startswith("#")
    # A row that has lost its numbers looks like a note, but starts as the table's rows do.
    is_note &= (opening == "") | ~opening.isin(first[~is_short].unique() if len(short) else [])
    notes = [(line, " ".join(filter(None, cells))) for line, *cells in short[is_note].itertuples()]

    positions = list(map(int, frame.columns))
    named = next((at for at in positions if names[at]), positions[0])
    repeats = frame[named].isin([names[named], "\ufeff" + names[named]]) & bool(names[named])
    dropped = (filled == 0) | repeats.to_numpy() | frame.index.isin([line for line, _ in notes])
    return (frame[~dropped] if dropped.any() else frame), notes
