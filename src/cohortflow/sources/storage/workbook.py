"""Read spreadsheets: Excel's formats, old and new, and OpenDocument."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO

import pandas as pd
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from cohortflow.errors import InputError
from cohortflow.sources.storage import signatures
from cohortflow.sources.storage.sheet import TOP_LINES, Body, BodyRequest, Sheet
from cohortflow.sources.storage.unpacking import Content, matches

_BYTES_PER_CELL = 32
# In a worksheet's XML: the column letters and row number of a cell that is not empty.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>')


def workbook_sheets(content: Content, patterns: Sequence[str]) -> Iterator[Sheet]:
    """Yield the worksheets whose names match `patterns`, or all visible ones if none is given.

    Each worksheet is loaded only when its turn comes.
    """
    file_bytes = content.read_all()
    try:
        if file_bytes.startswith(signatures.ZIP):
            _refuse_too_large(content, file_bytes)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file_bytes))
        sheets = [
            sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        for pattern in patterns:
            if not any(matches(sheet.name, [pattern]) for sheet in sheets):
                names = ", ".join(sheet.name for sheet in sheets[:20])
                raise InputError(f"{content.file}: it has no `sheet` {pattern}. It has {names}.")
        for sheet in sheets:
            if patterns:
                is_wanted = matches(sheet.name, patterns)
            else:
                is_wanted = sheet.visible == SheetVisibleEnum.Visible
            if is_wanted:
                file = f"{content.file} [{sheet.name}]" if len(sheets) > 1 else content.file
                yield _as_sheet(workbook.get_sheet_by_name(sheet.name), file, content)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        raise InputError(
            f"{content.file}: this spreadsheet is damaged, cut short or locked with a password. "
            "Get a new copy of it, or save it as CSV."
        ) from None


def _as_sheet(worksheet: CalamineSheet, file: str, content: Content) -> Sheet:
    content.limits.enforce("columns", worksheet.width, f"{file}: its number of columns")
    top_rows = worksheet.to_python(skip_empty_area=False, nrows=TOP_LINES)
    top = [list(map(_cell_text, row)) for row in top_rows]
    format = {"format": "spreadsheet", **content.packing}
    return Sheet(file, top, partial(_load_body, worksheet), format, worksheet.name)


def _load_body(worksheet: CalamineSheet, request: BodyRequest) -> Body:
    rows = worksheet.to_python(skip_empty_area=False)
    # A cell that is merged downwards, as a country over its ages, holds for each of its rows.
    for (top, left), (bottom, _) in worksheet.merged_cell_ranges or []:
        if request.header_end <= top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    rows = rows[request.header_end :]
    columns = {
        position: [_cell_text(row[position]) for row in rows] for position in request.columns
    }
    lines = pd.RangeIndex(len(rows)) + request.header_end + 1
    return Body(pd.DataFrame(columns, lines, dtype="str"))


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return str(cell).strip()


def _refuse_too_large(content: Content, file_bytes: bytes) -> None:
    """Check a zipped workbook against the size limit before loading it.

    A sheet is loaded as a full rectangle, so one far cell in a tiny file can fill the memory.
    """
    with zipfile.ZipFile(io.BytesIO(file_bytes)) as archive:
        content.check_size(sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as xml:
                    content.check_size(_cells_spanned(xml) * _BYTES_PER_CELL)


def _cells_spanned(xml: IO[bytes]) -> int:
    """Return the number of cells in the rectangle from A1 that holds every filled cell."""
    rows = columns = 0
    overlap = b""  # A cell's tag may lie across two chunks.
    while chunk := xml.read(1 << 24):
        if addresses := _FILLED_CELL.findall(overlap + chunk):
            column_letters, row_numbers = map(set, zip(*addresses, strict=True))
            rows = max(rows, *map(int, row_numbers))
            last_column = max(column_letters, key=lambda letters: (len(letters), letters))
            columns = max(columns, _column_number(last_column))
        overlap = chunk[-200:]
    return rows * columns


def _column_number(letters: bytes) -> int:
    """Return 1 for column A, 26 for Z, 27 for AA, and so on."""
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number
