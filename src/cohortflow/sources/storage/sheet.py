"""A grid of cells, whatever file it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

TOP_LINES = 120


@dataclass(frozen=True)
class Wanted:
    """The part of a sheet to read."""

    after: int
    """The last line of the header."""
    width: int
    """The number of cells in a whole row."""
    columns: Sequence[int]
    """Their positions, from 0."""
    overflow: int | None = None
    """A column whose text may hold unquoted separators."""
    names_missing_cells: bool = False
    """Whether the reader refuses each one itself, so that a short last row needs no other error."""


@dataclass(frozen=True)
class Body:
    frame: pd.DataFrame
    """Columns by position, and rows by line. Text is trimmed."""
    ragged_lines: Sequence[int] = ()
    """Lines with more or fewer cells than the header, whose cells may be in the wrong columns."""


@dataclass(frozen=True)
class Sheet:
    file: str
    """Its name in messages."""
    top: list[list[str]]
    """The trimmed cells of each of its first lines, in which to look for the header."""
    body: Callable[[Wanted], Body]
    format: dict[str, str] = field(default_factory=dict)
    """How it is stored, for the manifest."""
    name: str | None = None
    """Of a workbook's sheet."""
    is_frame: bool = False
    """Whether the first line of `top` is known to be the header, and the rows count from 1."""

    def titles(self, header_line: int) -> list[tuple[int, str]]:
        """The number and text of each line above the header that has any."""
        lines = (" ".join(filter(None, cells)) for cells in self.top[: header_line - 1])
        return [(number, text) for number, text in enumerate(lines, start=1) if text]
