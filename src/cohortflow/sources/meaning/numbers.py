"""Parse numbers as people write them: with a decimal point or comma, and grouped thousands."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cohortflow.errors import InputError
from cohortflow.sources.meaning.units import LARGE_MEASURES
from cohortflow.tables.quality import Findings, whole_file

Floats = NDArray[np.float64]

MISSING = [
    *("", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", ".", "..", "...", "…", ":"),
    *("not applicable", "not available", "suppressed", "missing"),
]
_SPACES = "[ '’\u00a0\u202f\u2009]"
_LEADING_DIGITS = r"[+-]?[1-9][0-9]{0,2}"
# `1,054` could be a thousand and fifty-four, or a number with three decimals.
_AMBIGUOUS_NUMBER = _LEADING_DIGITS + r"[.,][0-9]{3}"
_TO_ASCII = str.maketrans("０１２３４５６７８９．，−－", "0123456789.,--")  # noqa: RUF001


def read_numbers(
    columns: pd.DataFrame, file: str, decimal: str | None, separator: str | None, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the columns as floats, NaN where missing, and a mask of the unreadable cells.

    The columns are named after their measures. `decimal` is the decimal mark if it is known, and
    `separator` is that of a text file. Only counts and survivors can reach the thousands, so in any
    other column `1,054` has a decimal comma.
    """
    values = {}
    texts = {}
    for name in columns.columns:
        column = columns[name]
        if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
            values[name] = column.to_numpy(np.float64, na_value=np.nan)
            continue
        may_group_with_points = name in LARGE_MEASURES and separator not in (",", None)
        point_is_decimal = decimal == "." or (decimal is None and not may_group_with_points)
        floats = _plain_floats(column.astype("str")) if point_is_decimal else None
        if floats is not None:
            values[name] = floats
        else:
            texts[name] = _normalised(column)

    unreadable = pd.DataFrame(False, index=columns.index, columns=columns.columns)
    for name, text in texts.items():
        mark = (
            decimal
            or _evident_decimal_mark(name, text)
            or _decimal_mark_of_other_columns(texts, values)
            or _default_decimal_mark(name, text, file, separator, findings)
        )
        may_be_grouped = name in LARGE_MEASURES or decimal is not None
        is_number = text.str.fullmatch(_number_pattern(mark, grouped=may_be_grouped))
        with_points = text.str.replace(_thousands_mark(mark), "").str.replace(mark, ".")
        values[name] = _cast_to_floats(with_points.where(is_number))
        unreadable[name] = (text.notna() & ~is_number).to_numpy()
    return pd.DataFrame(values, index=columns.index)[list(columns)], unreadable


def _plain_floats(text: pd.Series) -> Floats | None:
    """Parse a column quickly, or return None if a cell is neither a plain number nor missing."""
    try:
        return _cast_to_floats(text)
    except pa.ArrowInvalid:
        pass
    try:
        return _cast_to_floats(_without_missing(text))
    except pa.ArrowInvalid:
        return None


def _without_missing(text: pd.Series) -> pd.Series:
    text = text.str.strip()
    return text.mask(text.str.lower().isin(MISSING))


def _normalised(column: pd.Series) -> pd.Series:
    """Return cells in ASCII, with no spaces between thousands, and null where missing."""
    text = _without_missing(column.astype("str"))
    if not text.dropna().str.isascii().all():
        text = text.str.translate(_TO_ASCII)
    spaced = text.str.fullmatch(f"{_LEADING_DIGITS}({_SPACES}[0-9]{{3}})+([.,][0-9]*)?")
    return text.where(~spaced.to_numpy(), text.str.replace(_SPACES, "", regex=True).array)


def _evident_decimal_mark(name: str, text: pd.Series) -> str | None:
    """Return the decimal mark that parses more of a column, or None if no cell tells them apart."""
    points, commas = (
        text.str.fullmatch(_number_pattern(mark, grouped=name in LARGE_MEASURES)).to_numpy()
        for mark in ".,"
    )
    if (points == commas).all():
        return None
    return "," if commas.sum() > points.sum() else "."


def _decimal_mark_of_other_columns(
    texts: dict[str, pd.Series], parsed: dict[str, Floats]
) -> str | None:
    """Return the decimal mark that any column shows, for a column that reads both ways."""
    for name, text in texts.items():
        if mark := _evident_decimal_mark(name, text):
            return mark
    # A column that has been parsed already, and has fractions, is taken to show decimal points.
    if any((floats % 1 > 0).any() for floats in parsed.values() if not np.isinf(floats).any()):
        return "."
    return None


def _default_decimal_mark(
    name: str, text: pd.Series, file: str, separator: str | None, findings: Findings
) -> str:
    """Return a point as the decimal mark of a file in which no cell shows the mark.

    A cell such as `1,054` is then refused, unless the file is separated by commas.
    """
    doubtful = text[text.str.fullmatch(_AMBIGUOUS_NUMBER).to_numpy()]
    if doubtful.empty:
        return "."
    line, cell = doubtful.index[0], doubtful.iloc[0]
    if separator != ",":
        raise InputError(
            f"{file}, line {line}: `{name}` is {cell}, which could be {cell[:-4]}{cell[-3:]} or "
            'have three decimals, and no other cell shows which. Set `decimal` to "." or ",".'
        )
    message = f"`{name}` has cells such as {cell}. A comma in them is taken to group thousands."
    findings.note(whole_file(file, line), "number_format", message, "kept")
    return "."


def _number_pattern(decimal: str, *, grouped: bool) -> str:
    ungrouped = rf"[+-]?([0-9]+[{decimal}]?[0-9]*|[{decimal}][0-9]+)([eE][+-]?[0-9]+)?"
    in_groups = rf"{_LEADING_DIGITS}([{_thousands_mark(decimal)}][0-9]{{3}})+([{decimal}][0-9]*)?"
    return f"({ungrouped}|{in_groups})" if grouped else f"({ungrouped})"


def _thousands_mark(decimal: str) -> str:
    return "," if decimal == "." else "."


def _cast_to_floats(text: pd.Series) -> Floats:
    return np.asarray(pc.cast(pa.array(text), pa.float64()).to_numpy(zero_copy_only=False))
