"""Read a start vector, which is typed on the command line or kept in a file."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.sources.matrices.cells import NUMBER, parse_non_negative
from cohortflow.sources.matrices.entries import only_sheet
from cohortflow.sources.matrices.square import table_cells
from cohortflow.sources.meaning.numbers import Floats
from cohortflow.sources.storage.frames import frame_sheet
from cohortflow.sources.storage.sheet import Sheet


def read_start_vector(text: str, storage: Storage, limits: Limits) -> Floats | pd.Series:
    """Return the start vector that `text` gives: a file's path, `0,4,2` or `mare=4,foal=2`.

    Named numbers come as a Series indexed by state. Others come as an array [state], in the order
    of the matrix's states. Of `storage`, only the encoding and decimal mark apply to the file.
    """
    # Unlike Path.is_file, this takes a text that is too long to be a name.
    if os.path.isfile(text):  # noqa: PTH113
        storage = Storage(encoding=storage.encoding, decimal=storage.decimal)
        sheet = only_sheet(Path(text), storage, limits)
        names, cells = _names_and_cells_in_file(sheet, text)
    else:
        storage = Storage(decimal=".")
        sheet = frame_sheet(pd.DataFrame(), "--start", {})  # It only names the option in errors.
        names, cells = _names_and_cells_in_text(text)
    values = parse_non_negative(cells, sheet, storage, lambda position: f"number {position + 1}")
    return pd.Series(values, names) if names else np.asarray(values)


def _names_and_cells_in_file(sheet: Sheet, file: str) -> tuple[list[str], pd.Series]:
    """Find a vector that runs down a column or along a row, with or without names."""
    grid, _ = table_cells(sheet)
    has_header = not any(NUMBER.fullmatch(cell) for cell in grid.iloc[0])
    is_named_row = has_header and len(grid) == 2 and all(map(NUMBER.fullmatch, grid.iloc[1]))
    if has_header and not is_named_row:
        grid = grid.iloc[1:]
    elif is_named_row or len(grid) == 1:
        grid = grid.T
    if grid.shape[1] > 2:
        raise InputError(f"{file}: a start should be one column of numbers, or `state, number`.")
    names = grid.iloc[:, 0].tolist() if grid.shape[1] == 2 else []
    return names, grid.iloc[:, -1]


def _names_and_cells_in_text(text: str) -> tuple[list[str], pd.Series]:
    parts = text.split(",") if "," in text or "=" in text else text.split()
    assignments = [part.rpartition("=") for part in parts]
    names = [name.strip() for name, equals, _ in assignments if equals]
    cells = pd.Series([number.strip() for _, _, number in assignments], dtype="str")
    if 0 < len(names) < len(cells) or not (names or any(map(NUMBER.fullmatch, cells))):
        raise InputError(f"--start {text[:60]}: it is no file, nor as in 0,4,2 or mare=4,foal=2.")
    return names, cells
