"""Parse the cells of a matrix or a start vector: non-negative numbers, and names of states."""

import re
from collections.abc import Callable, Hashable
from unicodedata import normalize

import numpy as np
import pandas as pd

from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.sources.meaning.numbers import Floats, read_numbers
from cohortflow.sources.meaning.words import as_text
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.tables.quality import Findings

NUMBER = re.compile(r"[-+−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?|[0-9]+ ?/ ?[0-9]+")
_FRACTION = r"([0-9]{1,15}) ?/ ?([1-9][0-9]{0,14})"


def parse_non_negative(
    cells: pd.Series, sheet: Sheet, storage: Storage, describe_cell: Callable[[int], str]
) -> Floats:
    """Return the cells as non-negative floats [cell]. A cell may be a fraction such as `1/3`.

    `describe_cell` takes a position in `cells`, and names that cell for an error.
    """
    is_fraction = np.zeros(len(cells), dtype=bool)
    if not pd.api.types.is_numeric_dtype(cells):
        cells = as_text(cells)
        is_fraction = cells.str.fullmatch(_FRACTION).to_numpy()
    decimals = cells.mask(is_fraction, "0") if is_fraction.any() else cells
    separator = sheet.format.get("separator")
    parsed, _ = read_numbers(
        decimals.to_frame("entry"), sheet.file, storage.decimal, separator, Findings("matrix")
    )
    values = parsed["entry"].to_numpy(copy=True)
    if is_fraction.any():
        parts = cells[is_fraction].str.extract(_FRACTION).astype("float64")
        values[is_fraction] = parts[0] / parts[1]
    refuse_faulty(
        values,
        lambda position: f"{sheet.file}, {describe_cell(position)}",
        lambda position: as_text(cells.iloc[[position]]).iloc[0],
    )
    return values


def refuse_faulty(
    values: Floats,
    describe_cell: Callable[[int], str],
    cell_text: Callable[[int], str] | None = None,
) -> None:
    """Raise `InputError` for the first of `values` [cell] that is negative, missing or infinite.

    Given a position, `describe_cell` names the cell, and `cell_text` returns it as it was typed.
    """
    is_faulty = ~((values >= 0) & (values < np.inf))
    if not is_faulty.any():
        return
    position = int(is_faulty.argmax())
    value = values[position]
    text = cell_text(position)[:60] if cell_text else f"{value:g}".removeprefix("nan")
    if value < 0:
        raise InputError(f"{describe_cell(position)} is {text}. It cannot be negative.")
    problem = f'is "{text}"' if text else "is missing"
    raise InputError(
        f"{describe_cell(position)} {problem}. It should be a finite number, or 0 for none."
    )


def parse_state_names(names: list[str]) -> list[Hashable]:
    """Return the names of states as integers if all are written as such, and else as text."""
    if all(re.fullmatch(r"0|[1-9][0-9]{0,14}", name) for name in names):
        return list(map(int, names))
    return [normalize("NFC", name) for name in names]
