"""Numbers as people write them: with a decimal point or comma, and with grouped thousands."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cohortflow.errors import InputError
from cohortflow.sources.meaning.units import LARGE
from cohortflow.tables.quality import Findings, whole_file

Floats = NDArray[np.float64]

MISSING = [
    *("", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", ".", "..", "...", "…", ":"),
    *("not applicable", "not available", "suppressed", "missing"),
]
_SPACES = "[ '’\u00a0\u202f\u2009]"
_GROUP = r"[+-]?[1-9][0-9]{0,2}"
# Either a thousand and more, or a number with three decimals.
_TWO_WAYS = _GROUP + r"[.,][0-9]{3}"
_PLAIN_SIGNS = str.maketrans("０１２３４５６７８９．，−－", "0123456789.,--")  # noqa: RUF001


def read_numbers(
    columns: pd.DataFrame, file: str, decimal: str | None, separator: str | None, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns as floats, NaN where missing, and a mask of the cells that are not numbers.

    Only counts can reach the thousands, so in any other column `1,054` has a decimal comma.
    """
    values, texts = {}, {}
    for name in columns.columns:
        column = columns[name]
        if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
            values[name] = column.to_numpy(np.float64, na_value=np.nan)
            continue
        may_group_with_points = name in LARGE and separator not in (",", None)
        is_plain = decimal == "." or (decimal is None and not may_group_with_points)
        if is_plain and (floats := _plain_floats(column.astype("str"))) is not None:
            values[name] = floats
        else:
            texts[name] = _tidied(column)

    unreadable = pd.DataFrame(False, index=columns.index, columns=columns.columns)
    for name, text in texts.items():
        # A column that reads both ways follows the others. One that parsed as it is has points.
        mark = (
            decimal
            or _shown_mark(name, text)
            or next(filter(None, (_shown_mark(*other) for other in texts.items())), None)
        )
        if mark is None and any(
            (floats % 1 > 0).any() for floats in values.values() if not np.isinf(floats).any()
        ):
            mark = "."
        mark = mark or _default_mark(name, text, file, separator, findings)
        valid = text.str.fullmatch(_number(mark, grouped=name in LARGE or decimal is not None))
        plain = text.str.replace(_other(mark), "").str.replace(mark, ".")
        values[name], unreadable[name] = (
            _floats(plain.where(valid)),
            (text.notna() & ~valid).to_numpy(),
        )
    return pd.DataFrame(values, index=columns.index)[list(columns)], unreadable


def _plain_floats(text: pd.Series) -> Floats | None:
    """The quick ways, for a column with nothing in it but plain numbers and missing cells."""
    try:
        return _floats(text)
    except pa.ArrowInvalid:
        pass
    try:
        return _floats(_without_missing(text))
    except pa.ArrowInvalid:
        return None


def _without_missing(text: pd.Series) -> pd.Series:
    text = text.str.strip()
    return text.mask(text.str.lower().isin(MISSING))


def _tidied(column: pd.Series) -> pd.Series:
    text = _without_missing(column.astype("str"))
    if not text.dropna().str.isascii().all():
        text = text.str.translate(_PLAIN_SIGNS)
    spaced = text.str.fullmatch(f"{_GROUP}({_SPACES}[0-9]{{3}})+([.,][0-9]*)?")
    return text.where(~spaced.to_numpy(), text.str.replace(_SPACES, "", regex=True).array)


def _shown_mark(name: str, text: pd.Series) -> str | None:
    """The mark that more of the column's cells need, if any cell needs one."""
    points, commas = (
        text.str.fullmatch(_number(mark, grouped=name in LARGE)).to_numpy() for mark in ".,"
    )
    if (points == commas).all():
        return None
    return "," if commas.sum() > points.sum() else "."


def _default_mark(
    name: str, text: pd.Series, file: str, separator: str | None, findings: Findings
) -> str:
    doubtful = text[text.str.fullmatch(_TWO_WAYS).to_numpy()]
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


def _number(decimal: str, *, grouped: bool) -> str:
    plain = rf"[+-]?([0-9]+[{decimal}]?[0-9]*|[{decimal}][0-9]+)([eE][+-]?[0-9]+)?"
    in_groups = rf"{_GROUP}([{_other(decimal)}][0-9]{{3}})+([{decimal}][0-9]*)?"
    return f"({plain}|{in_groups})" if grouped else f"({plain})"


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _floats(text: pd.Series) -> Floats:
    return np.asarray(pc.cast(pa.array(text), pa.float64()).to_numpy(zero_copy_only=False))
