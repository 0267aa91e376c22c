"""Tables as CSV and xlsx, in which users' text is never a formula."""

from collections.abc import Iterable
from pathlib import Path
from typing import IO

import pandas as pd

from cohortflow.errors import InputError

_FORMULA = r"^(\s*[-=+@]|[\t\r])"
_MOST_ROWS, _MOST_LETTERS = 1_048_575, 32_767


def write_csv(table: pd.DataFrame, file: IO[bytes] | Path) -> None:
    """CSV has no types, so text that a spreadsheet would run gets an apostrophe before it."""
    guarded = {
        name: table[name].str.replace(_FORMULA, r"'\1", regex=True) for name in _texts(table)
    }
    table.assign(**guarded).to_csv(file, index=False)


def write_xlsx(tables: Iterable[tuple[str, pd.DataFrame]], file: Path) -> None:
    """A sheet for each. Text is stored as text, just as it was typed."""
    from xlsxwriter import Workbook

    with Workbook(file, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables:
            _refuse_too_large(name, table)
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(table):
                sheet.set_column(column, column, max(len(str(heading)) + 2, 11))
                sheet.write_string(0, column, heading, bold)
            cells = table.astype(object).where(table.notna(), None)
            for row, values in enumerate(cells.itertuples(index=False), start=1):
                for column, value in enumerate(values):
                    if not isinstance(value, str):
                        sheet.write(row, column, value)
                    elif value.startswith("<r>"):
                        # The library would take this for its own markup, and not escape it.
                        sheet.write_rich_string(row, column, "<", "r", value[2:])
                    else:
                        sheet.write_string(row, column, value)


def _texts(table: pd.DataFrame) -> list[str]:
    return [str(name) for name, kind in table.dtypes.items() if kind == "str"]


def _refuse_too_large(name: str, table: pd.DataFrame) -> None:
    if len(table) > _MOST_ROWS:
        raise InputError(
            f"`{name}` has {len(table):,} rows, and a sheet holds {_MOST_ROWS:,}. "
            "Choose some with --location or --table, or export CSV."
        )
    if any((table[own].str.len() > _MOST_LETTERS).any() for own in _texts(table)):
        raise InputError(f"`{name}` has a text that is too long for a cell. Export CSV.")
