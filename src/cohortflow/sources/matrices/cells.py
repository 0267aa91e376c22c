"""The cells of a matrix or a start vector: numbers that are never negative, and states' names."""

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


def amounts(
    cells: pd.Series, sheet: Sheet, storage: Storage, place: Callable[[int], str]
) -> Floats:
    """The cells, which may be fractions. `place` names one by its position, for the error."""
    fractions = np.zeros(len(cells), dtype=bool)
    if not pd.api.types.is_numeric_dtype(cells):
        cells = as_text(cells)
        fractions = cells.str.fullmatch(_FRACTION).to_numpy()
    plain = (
        cells.mask(fractions, "0").to_frame("entry") if fractions.any() else cells.to_frame("entry")
    )
    separator = sheet.format.get("separator")
    values = read_numbers(plain, sheet.file, storage.decimal, separator, Findings("matrix"))[0]
    found = values["entry"].to_numpy(copy=True)
    if fractions.any():
        parts = cells[fractions].str.extract(_FRACTION).astype("float64")
        found[fractions] = parts[0] / parts[1]
    refuse_faulty(
        found, lambda at: f"{sheet.file}, {place(at)}", lambda at: as_text(cells.iloc[[at]]).iloc[0]
    )
    return found


def refuse_faulty(
    values: Floats, place: Callable[[int], str], shown: Callable[[int], str] | None = None
) -> None:
    """Name the first of `values` [cell] that is negative, missing or infinite."""
    if (faulty := ~((values >= 0) & (values < np.inf))).any():
        at = int(faulty.argmax())
        text = shown(at)[:60] if shown else f"{values[at]:g}".removeprefix("nan")
        if values[at] < 0:
            raise InputError(f"{place(at)} is {text}. It cannot be negative.")
        problem = f'is "{text}"' if text else "is missing"
        raise InputError(f"{place(at)} {problem}. It should be a finite number, or 0 for none.")


def states_named(names: list[str]) -> list[Hashable]:
    """Whole numbers if all are written as such, and else the names as typed."""
    if all(re.fullmatch(r"0|[1-9][0-9]{0,14}", name) for name in names):
        return list(map(int, names))
    return [normalize("NFC", name) for name in names]
