"""A start vector, as typed on the command line or kept in a file."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.sources.matrices.cells import NUMBER, amounts
from cohortflow.sources.matrices.entries import only_sheet
from cohortflow.sources.matrices.square import filled_cells
from cohortflow.sources.meaning.numbers import Floats
from cohortflow.sources.storage.frames import frame_sheet


def start_from(text: str, storage: Storage, limits: Limits) -> Floats | pd.Series:
    """Numbers in the order of the states, or a series by their names."""
    # Unlike Path.is_file, this takes a text that is too long to be a name.
    if os.path.isfile(text):  # noqa: PTH113
        how = Storage(encoding=storage.encoding, decimal=storage.decimal)
        sheet = only_sheet(Path(text), how, limits)
        grid = filled_cells(sheet)[0]
        has_header = not any(NUMBER.fullmatch(cell) for cell in grid.iloc[0])
        if has_header and not (len(grid) == 2 and all(map(NUMBER.fullmatch, grid.iloc[1]))):
            grid = grid.iloc[1:]
        elif has_header or len(grid) == 1:
            grid = grid.T
        if grid.shape[1] > 2:
            raise InputError(
                f"{text}: a start should be one column of numbers, or `state, number`."
            )
        names, cells = grid.iloc[:, 0].tolist() * (grid.shape[1] - 1), grid.iloc[:, -1]
    else:
        how, sheet = Storage(decimal="."), frame_sheet(pd.DataFrame(), "--start", {})
        pairs = [
            part.rpartition("=")
            for part in (text.split(",") if "," in text or "=" in text else text.split())
        ]
        names = [name.strip() for name, equals, _ in pairs if equals]
        cells = pd.Series([number.strip() for _, _, number in pairs], dtype="str")
        if 0 < len(names) < len(cells) or not (names or any(map(NUMBER.fullmatch, cells))):
            raise InputError(
                f"--start {text[:60]}: it is no file, nor as in 0,4,2 or mare=4,foal=2."
            )
    values = amounts(cells, sheet, how, lambda at: f"number {at + 1}")
    return pd.Series(values, names) if names else np.asarray(values)
