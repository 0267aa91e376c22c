"""Any non-negative matrix from a file: a square table, or a list of edges."""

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
from cohortflow.sources.layout.cells import cells_under
from cohortflow.sources.matrices.cells import amounts, states_named
from cohortflow.sources.matrices.inputs import DESTINATION, ORIGIN
from cohortflow.sources.matrices.square import square
from cohortflow.sources.meaning.words import as_text, plain, squeezed
from cohortflow.sources.storage.opening import sheets_of
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.unpacking import contents

_EDGE = (
    ORIGIN.split(),
    DESTINATION.split(),
    ["rate", "value", "weight", "probability", "prob", "entry"],
)


@dataclass(frozen=True)
class Entries:
    states: list[Hashable]
    destinations: NDArray[np.int64]
    origins: NDArray[np.int64]
    values: NDArray[np.float64]
    remarks: list[str]
    """What was left out, or is in doubt."""


def only_sheet(path: Path, storage: Storage, limits: Limits) -> Sheet:
    sheets = [
        sheet
        for content in contents(path, path.name, storage.member, limits)
        for sheet in sheets_of(content, storage)
        if any(map(any, sheet.top))
    ]
    if len(sheets) != 1:
        raise InputError(
            f"{path.name}: it holds {len(sheets)} tables, and should hold one."
            + f" Choose with `sheet` or `member`: {', '.join(s.file for s in sheets[:12])}"
            * bool(sheets)
        )
    return sheets[0]


def entries_of(sheet: Sheet, storage: Storage, *, origins_in_rows: bool) -> Entries:
    if header := edge_header(sheet):
        if origins_in_rows:
            raise InputError(
                f"{sheet.file}: this is a list of edges, whose header says which end is the "
                "origin. Leave out the flag for origins in rows."
            )
        return _edges(sheet, *header, storage)
    table = square(sheet, storage)
    if not origins_in_rows and re.match(r"(from|origins?)\b", table.corner, re.IGNORECASE):
        raise InputError(
            f'{sheet.file}: its corner says "{table.corner}", so its rows seem to be the origins. '
            "If they are, pass --origins-in-rows. If they are the destinations, clear that cell."
        )
    values = table.values.T if origins_in_rows else table.values
    rows, columns = np.nonzero(values)
    return Entries(table.states, rows, columns, values[rows, columns], _not_read(table.remarks))


def edge_header(sheet: Sheet) -> tuple[int, list[int]] | None:
    """The line of an edge list's header, and the positions of its from, to and rate."""
    for line, cells in enumerate(sheet.top, start=1):
        names = list(map(squeezed, cells))
        found = [[at for at, name in enumerate(names) if name in own] for own in _EDGE]
        if found[0] and found[1]:
            if any(len(own) != 1 for own in found):
                raise InputError(
                    f"{sheet.file}, line {line}: a list of edges needs one column each of from, to "
                    f"and rate. Its columns are: {', '.join(cells[:12])}."
                )
            return line, [own[0] for own in found]
    return None


def _edges(sheet: Sheet, header: int, positions: list[int], storage: Storage) -> Entries:
    cells = cells_under(sheet, [header])
    rows, file = cells.frame, sheet.file
    if ragged := rows.index.intersection(pd.Index(cells.ragged_lines)).tolist():
        raise InputError(
            f"{file}, line {ragged[0]}: the row has more or fewer cells than the header."
        )
    ends = np.column_stack(
        [as_text(rows[at]).str.normalize("NFC").to_numpy() for at in positions[:2]]
    )
    if (blank := np.argwhere(ends == "")).size:
        line, column = rows.index[blank[0, 0]], cells.names[positions[blank[0, 1]]]
        raise InputError(f"{file}, line {line}: `{column}` is empty. Name the state.")
    values = amounts(
        rows[positions[2]],
        sheet,
        storage,
        lambda at: f"line {rows.index[at]}: the rate from {ends[at, 0]} to {ends[at, 1]}",
    )
    codes, names = pd.factorize(ends.ravel())
    states = states_named(names.tolist())
    if all(isinstance(state, int) for state in states):
        order = np.argsort(np.array(states))
        codes, states = np.argsort(order)[codes], [states[at] for at in order]
    origins, destinations = codes.reshape(-1, 2).T
    pairs = pd.Series(origins * len(states) + destinations)
    if (repeats := np.flatnonzero(pairs.duplicated())).size:
        at = repeats[0]
        raise InputError(
            f"{file}, line {rows.index[at]}: the edge from {ends[at, 0]} to {ends[at, 1]} is on "
            f"line {rows.index[int(np.argmax(pairs == pairs[at]))]} too. Give it once."
        )
    return Entries(states, destinations, origins, values, _not_read(cells.remarks) + _alike(states))


def _not_read(lines: Sequence[tuple[int, str]]) -> list[str]:
    return [
        f"Line {line} is not read as part of the matrix: {text[:100]}"
        for line, text in lines
        if not text.startswith("#")
    ]


def _alike(states: list[Hashable]) -> list[str]:
    """In a list of edges, a slip of the pen makes a new state."""
    first: dict[str, Hashable] = {}
    pairs = ((first.setdefault(plain(s).strip("."), s), s) for s in states if isinstance(s, str))
    return [f"{a} and {b} are taken for two states." for a, b in pairs if a != b]
