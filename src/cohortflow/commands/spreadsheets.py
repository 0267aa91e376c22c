"""Writing tables as CSV and xlsx, so that a spreadsheet never runs users' text as a formula."""

from collections.abc import Iterable
from pathlib import Path
from typing import IO

import pandas as pd

from cohortflow.errors import InputError

_FORMULA_START = r"^(\s*[-=+@]|[\t\r])"
# Excel's limits: the rows of a sheet below its header, and the characters in a cell.
_MAX_ROWS = 1_048_575
_MAX_CHARACTERS = 32_767


def write_csv(table: pd.DataFrame, file: IO[bytes] | Path) -> None:
    """Write `table` as CSV, with an apostrophe before any text that would be run as a formula.

    The apostrophe is needed because CSV has no way to mark a cell as text.
    """
    escaped = {
        name: table[name].str.replace(_FORMULA_START, r"'\1", regex=True)
        for name in _text_columns(table)
    }
    table.assign(**escaped).to_csv(file, index=False)


def write_xlsx(tables: Iterable[tuple[str, pd.DataFrame]], file: Path) -> None:
    """Write a workbook with a sheet for each name and table. Text is stored as text, unchanged."""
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
                        # XlsxWriter would take this for its column markup, and not escape it.
                        sheet.write_rich_string(row, column, "<", "r", value[2:])
                    else:
                        sheet.write_string(row, column, value)


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [str(name) for name, dtype in table.dtypes.items() if dtype == "str"]


def _refuse_too_large(name: str, table: pd.DataFrame) -> None:
    if len(table) > _MAX_ROWS:
        raise InputError(
            f"`{name}` has {len(table):,} rows, and a sheet holds {_MAX_ROWS:,}. "
            "Choose some with --location or --table, or export CSV."
        )
    if any((table[column].str.len() > _MAX_CHARACTERS).any() for column in _text_columns(table)):
        raise InputError(f"`{name}` has a text that is too long for a cell. Export CSV.")
