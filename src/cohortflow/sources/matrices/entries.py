"""Read any non-negative matrix from a file, which may be a square table or a list of edges."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.config.limits import Limits
from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import read_cells
from cohortflow.sources.matrices.cells import parse_non_negative, parse_state_names
from cohortflow.sources.matrices.inputs import DESTINATION_HEADERS, ORIGIN_HEADERS
from cohortflow.sources.matrices.square import read_square
from cohortflow.sources.meaning.words import alphanumeric, as_text, fold_text
from cohortflow.sources.storage.opening import open_sheets
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.unpacking import contents

# The headers of an edge list's three columns.
_EDGE_HEADERS = (
    ORIGIN_HEADERS.split(),
    DESTINATION_HEADERS.split(),
    ["rate", "value", "weight", "probability", "prob", "entry"],
)


@dataclass(frozen=True)
class Entries:
    """A sparse matrix: `values[k]` is in row `destinations[k]` and column `origins[k]`.

    The three arrays have the shape [entry]. Rows and columns are positions in `states`.
    """

    states: list[Hashable]
    destinations: NDArray[np.int64]
    origins: NDArray[np.int64]
    values: NDArray[np.float64]
    remarks: list[str]
    """Messages for the user about what was left out, or is in doubt."""


def only_sheet(path: Path, storage: Storage, limits: Limits) -> Sheet:
    """Return the one sheet of a file that is not blank. It is an error to have none or several."""
    sheets = [
        sheet
        for content in contents(path, path.name, storage.member, limits)
        for sheet in open_sheets(content, storage)
        if any(map(any, sheet.top))
    ]
    if len(sheets) != 1:
        message = f"{path.name}: it holds {len(sheets)} tables, and should hold one."
        if sheets:
            names = ", ".join(sheet.file for sheet in sheets[:12])
            message += f" Choose with `sheet` or `member`: {names}"
        raise InputError(message)
    return sheets[0]


def read_entries(sheet: Sheet, storage: Storage, *, origins_in_rows: bool) -> Entries:
    """Return the matrix on a sheet, which is a list of edges if its header says so.

    In a square table, the columns are the origins unless `origins_in_rows` is set.
    """
    if header := edge_header(sheet):
        if origins_in_rows:
            raise InputError(
                f"{sheet.file}: this is a list of edges, whose header says which end is the "
                "origin. Leave out the flag for origins in rows."
            )
        header_line, positions = header
        return _read_edges(sheet, header_line, positions, storage)
    table = read_square(sheet, storage)
    if not origins_in_rows and re.match(r"(from|origins?)\b", table.corner, re.IGNORECASE):
        raise InputError(
            f'{sheet.file}: its corner says "{table.corner}", so its rows seem to be the origins. '
            "If they are, pass --origins-in-rows. If they are the destinations, clear that cell."
        )
    values = table.values.T if origins_in_rows else table.values
    rows, columns = np.nonzero(values)
    remarks = _unread_line_remarks(table.remarks)
    return Entries(table.states, rows, columns, values[rows, columns], remarks)


def edge_header(sheet: Sheet) -> tuple[int, list[int]] | None:
    """Return the line of an edge list's header, and the positions of its from, to and rate.

    Return None if no line has both an origin and a destination.
    """
    for line, cells in enumerate(sheet.top, start=1):
        names = list(map(alphanumeric, cells))
        origins, destinations, rates = (
            [position for position, name in enumerate(names) if name in headers]
            for headers in _EDGE_HEADERS
        )
        if origins and destinations:
            if not len(origins) == len(destinations) == len(rates) == 1:
                raise InputError(
                    f"{sheet.file}, line {line}: a list of edges needs one column each of from, to "
                    f"and rate. Its columns are: {', '.join(cells[:12])}."
                )
            return line, [origins[0], destinations[0], rates[0]]
    return None


def _read_edges(sheet: Sheet, header_line: int, positions: list[int], storage: Storage) -> Entries:
    """Read a list of edges. Numbered states are sorted, and named ones keep the file's order."""
    cells = read_cells(sheet, [header_line])
    rows = cells.frame
    *end_positions, rate_position = positions
    if ragged := rows.index.intersection(pd.Index(cells.ragged_lines)).tolist():
        raise InputError(
            f"{sheet.file}, line {ragged[0]}: the row has more or fewer cells than the header."
        )
    # The names of each edge's origin and destination, [edge, 2].
    ends = np.column_stack(
        [as_text(rows[position]).str.normalize("NFC").to_numpy() for position in end_positions]
    )
    blanks = np.argwhere(ends == "")
    if blanks.size:
        edge, end = blanks[0]
        header = cells.names[end_positions[end]]
        raise InputError(
            f"{sheet.file}, line {rows.index[edge]}: `{header}` is empty. Name the state."
        )
    values = parse_non_negative(
        rows[rate_position],
        sheet,
        storage,
        lambda edge: f"line {rows.index[edge]}: the rate from {ends[edge, 0]} to {ends[edge, 1]}",
    )

    codes, names = pd.factorize(ends.ravel())
    states = parse_state_names(names.tolist())
    if all(isinstance(state, int) for state in states):
        order = np.argsort(np.array(states))
        codes = np.argsort(order)[codes]
        states = [states[position] for position in order]
    origins, destinations = codes.reshape(-1, 2).T
    pairs = pd.Series(origins * len(states) + destinations)
    repeats = np.flatnonzero(pairs.duplicated())
    if repeats.size:
        edge = repeats[0]
        first_line = rows.index[int(np.argmax(pairs == pairs[edge]))]
        raise InputError(
            f"{sheet.file}, line {rows.index[edge]}: the edge from {ends[edge, 0]} to "
            f"{ends[edge, 1]} is on line {first_line} too. Give it once."
        )
    remarks = _unread_line_remarks(cells.remarks) + _similar_state_remarks(states)
    return Entries(states, destinations, origins, values, remarks)


def _unread_line_remarks(lines: Sequence[tuple[int, str]]) -> list[str]:
    return [
        f"Line {line} is not read as part of the matrix: {text[:100]}"
        for line, text in lines
        if not text.startswith("#")
    ]


def _similar_state_remarks(states: list[Hashable]) -> list[str]:
    """Point out names that are nearly alike, since in a list of edges a typo makes a new state."""
    first_spellings: dict[str, str] = {}
    remarks = []
    for state in states:
        if isinstance(state, str):
            first = first_spellings.setdefault(fold_text(state).strip("."), state)
            if first != state:
                remarks.append(f"{first} and {state} are taken for two states.")
    return remarks
