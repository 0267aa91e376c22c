"""The grid of cells that every file format is read into.

A sheet holds only its first lines, which are enough to recognise the table. The rest is loaded on
request, once the header has been found. Lines count from 1 and column positions from 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

TOP_LINES = 120
"""The number of lines at the top of a sheet in which readers look for the header."""


@dataclass(frozen=True)
class BodyRequest:
    """The part of a sheet that a reader wants to load."""

    header_end: int
    """The last line of the header. The body starts on the next line."""
    width: int
    """The number of cells in a complete row."""
    columns: Sequence[int]
    """The positions of the columns to load."""
    overflow_column: int | None = None
    """The position of a column whose text may hold unquoted separators."""
    reports_missing_cells: bool = False
    """Whether the reader refuses missing cells itself, so a short last row needs no other error."""


@dataclass(frozen=True)
class Body:
    """The cells that were loaded from below a sheet's header."""

    frame: pd.DataFrame
    """The cells, with columns labelled by position and rows by line. Text is trimmed."""
    ragged_lines: Sequence[int] = ()
    """Lines with more or fewer cells than the header, whose cells may be in the wrong columns."""


@dataclass(frozen=True)
class Sheet:
    """One grid of cells: a text file, a worksheet, or a table with named columns."""

    file: str
    """The sheet's name in messages."""
    top: list[list[str]]
    """The trimmed cells of each of the first `TOP_LINES` lines."""
    load_body: Callable[[BodyRequest], Body]
    format: dict[str, str] = field(default_factory=dict)
    """How the sheet is stored (format, separator, encoding, compression), for the manifest."""
    name: str | None = None
    """The name of the worksheet, if the sheet comes from a workbook."""
    is_frame: bool = False
    """Whether the first line of `top` is known to be the header, and the rows count from 1."""

    def titles(self, header_line: int) -> list[tuple[int, str]]:
        """Return the number and text of each line above the header that is not blank."""
        lines = (" ".join(filter(None, cells)) for cells in self.top[: header_line - 1])
        return [(number, text) for number, text in enumerate(lines, start=1) if text]
