"""Read delimited text such as CSV: detect the separator, and keep each row's line number.

Arrow parses the blocks that have one complete row on each line. Python's slower `csv` module
parses the others, which have ragged rows or cells that span lines.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from cohortflow.config.source import Storage
from cohortflow.errors import InputError
from cohortflow.sources.storage.sheet import TOP_LINES, Body, BodyRequest, Sheet
from cohortflow.sources.storage.signatures import NotUnderstood, is_web_page
from cohortflow.sources.storage.text import TextDecoder, count_line_ends
from cohortflow.sources.storage.unpacking import Content

if TYPE_CHECKING:
    from _csv import Reader

SPACE = " "
# From the least likely to be part of a cell to the most.
_SEPARATORS = ("\t", ";", "|", ",")
# A number, perhaps with Eurostat's flags after it, or Eurostat's colon for a missing value.
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?( [a-z]{1,3})?|:")
_MAX_LINES_IN_A_HEADER = 8
_BLANKS = b" \t\r\v\f\x1c\x1d\x1e\x1f"


def delimited_sheet(content: Content, storage: Storage) -> Sheet:
    """Return a text file as a sheet.

    The separator is the one in `storage`, or the one that a first line such as `sep=;` declares,
    or else the one that best splits the first lines.
    """
    csv.field_size_limit(max(csv.field_size_limit(), min(content.limits.line_length, 2**31 - 1)))
    blocks = TextDecoder(content, storage.encoding).blocks()
    all_lines = (line for _, block in blocks for line in io.StringIO(block.decode()))
    lines = list(islice(all_lines, TOP_LINES))
    if is_web_page("".join(lines)):
        raise NotUnderstood(
            f"{content.file}: this is an HTML or XML page, not a table. It may be a login page or "
            "an error that was saved in the table's place. Download the file again."
        )
    if not "".join(lines).strip():
        raise NotUnderstood(f"{content.file}: the file is empty.")
    declared = re.fullmatch(r'"?sep=([\t -~])"?\s*', lines[0])
    separator = storage.separator or (declared[1] if declared else _detect_separator(lines))
    top = list(_top_cells(lines, separator))
    content.limits.enforce("columns", max(map(len, top)), f"{content.file}: its number of columns")
    format = {"format": "text", "separator": separator, **content.packing}
    return Sheet(content.file, top, partial(_load_body, content, storage, format), format)


def _csv_reader(lines: Iterator[str], separator: str) -> Reader:
    if separator == SPACE:
        lines = (line.strip().replace("\t", SPACE) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _split_line(line: str, separator: str) -> list[str]:
    return next(_csv_reader(iter([line]), separator), [])


def _detect_separator(lines: list[str]) -> str:
    """Return the first separator that gives nearly as many rows of one width as the best does.

    Only rows with a number in them count, unless no separator gives any such row.
    """
    numeric_rows, all_rows, widths = {}, {}, {}
    for separator in _SEPARATORS:
        _, numeric_rows[separator] = _commonest_width(lines, separator, needs_numbers=True)
        widths[separator], all_rows[separator] = _commonest_width(
            lines, separator, needs_numbers=False
        )
    # Names and titles have spaces and numbers too, so spaces separate only where nothing else does.
    unpunctuated = [line for line in lines if not set(line) & set(";|,")]
    _, spaced_rows = _commonest_width(unpunctuated, SPACE, needs_numbers=True)
    if spaced_rows > 2 or (max(all_rows.values()) < 2 and not any(numeric_rows.values())):
        numeric_rows[SPACE] = spaced_rows
    # A mark within the labels, as in `0;4`, splits fewer lines into fewer cells than the separator.
    for mark in _SEPARATORS:
        if any(
            numeric_rows[other] >= numeric_rows[mark]
            and all_rows[other] > all_rows[mark]
            and widths[other] > widths[mark]
            for other in _SEPARATORS
        ):
            numeric_rows[mark] = 0
    for counts in (numeric_rows, all_rows):
        for separator, count in counts.items():
            if count and count >= 0.6 * max(counts.values()):
                return separator
    return ","


def _commonest_width(lines: list[str], separator: str, *, needs_numbers: bool) -> tuple[int, int]:
    """Return the commonest number of cells, of two or more, and how many lines split into it."""
    rows = (_split_line(line, separator) for line in lines)
    widths = [
        len(cells)
        for cells in rows
        if len(cells) > 1
        and (not needs_numbers or any(_NUMBER.fullmatch(cell.strip()) for cell in cells[:200]))
    ]
    line_counts = np.bincount(widths, minlength=1)
    return int(line_counts.argmax()), int(line_counts.max())


def _top_cells(lines: list[str], separator: str) -> Iterator[list[str]]:
    """Yield the trimmed cells of each line.

    A row that spans several lines is given at its last line, and the lines before it are empty.
    """
    start = 0
    while start < len(lines):
        reader = _csv_reader(iter(lines[start : start + _MAX_LINES_IN_A_HEADER]), separator)
        cells = next(reader, [])
        lines_spanned = reader.line_num
        if lines_spanned == _MAX_LINES_IN_A_HEADER or (cells and cells[-1].endswith("\n")):
            # A quotation mark that never closes must not swallow the lines below it.
            cells = _split_line(lines[start], separator)
            lines_spanned = 1
        for _ in range(lines_spanned - 1):
            yield []
        yield [cell.replace("\ufeff", "").strip() for cell in cells]
        start += lines_spanned


def _load_body(
    content: Content, storage: Storage, format: dict[str, str], request: BodyRequest
) -> Body:
    """Return the rows below the header, and record the detected encoding in `format`."""
    decoder = TextDecoder(content, storage.encoding)
    separator = format["separator"]
    names = _arrow_names(request)
    tables = []
    line_numbers = []
    ragged_lines: list[int] = []
    for line, block in decoder.blocks():
        if line <= request.header_end:
            header_lines = request.header_end - line + 1
            if block.count(b"\n") < header_lines:
                continue
            block = block.split(b"\n", header_lines)[-1]
            line += header_lines
        if not block.strip():
            continue
        table = _parse_regular_rows(block, separator, request)
        if table is not None:
            may_be_padded = not block.isascii() or any(blank in block for blank in _BLANKS)
            line_numbers.append(np.arange(line, line + len(table)))
        else:
            may_be_padded = True
            rows, ragged = _parse_irregular_rows(block, line, separator, request, content.file)
            ragged_lines += ragged
            columns = [[cells[position] for cells in rows.values()] for position in request.columns]
            table = pa.table([pa.array(column, pa.large_string()) for column in columns], names)
            line_numbers.append(np.array(list(rows), dtype=np.int64))
        if may_be_padded:
            table = pa.table(list(map(pc.utf8_trim_whitespace, table.columns)), names)
        tables.append(table)
    format["encoding"] = decoder.encoding or "utf-8"
    if not tables:
        return Body(pd.DataFrame(columns=list(request.columns), dtype="str"))
    frame: pd.DataFrame = pa.concat_tables(tables).to_pandas()
    frame = frame.set_axis(list(request.columns), axis="columns")
    return Body(frame.set_axis(pd.Index(np.concatenate(line_numbers))), ragged_lines)


def _arrow_names(request: BodyRequest) -> list[str]:
    return [str(position) for position in request.columns]


def _parse_regular_rows(block: bytes, separator: str, request: BodyRequest) -> pa.Table | None:
    """Parse a block with Arrow. Return None unless each line is exactly one complete row."""
    if b'"' in block and (separator == SPACE or f'{separator} "'.encode() in block):
        return None
    if separator == SPACE:
        block = b"\n".join(b" ".join(line.split()) for line in block.split(b"\n"))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(request.width)))),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                include_columns=_arrow_names(request),
                column_types=dict.fromkeys(_arrow_names(request), pa.large_string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    last_line = block[block.rfind(b"\n", 0, -1) + 1 :]
    ends_in_quotes = last_line.count(b'"') % 2 == 1
    line_count = count_line_ends(block)
    if not block.endswith(b"\n"):
        line_count += 1
    return table if len(table) == line_count and not ends_in_quotes else None


def _parse_irregular_rows(
    block: bytes, first_line: int, separator: str, request: BodyRequest, file: str
) -> tuple[dict[int, list[str]], list[int]]:
    """Parse a block whose rows may have any length, and may span lines.

    Return each row by its first line, cut or padded to the header's width, and the lines of the
    rows that did not have that width.
    """
    text = block.decode()
    width = request.width
    reader = _csv_reader(io.StringIO(text.removesuffix("\n") + "\n"), separator)
    last_line = first_line + text.removesuffix("\n").count("\n")
    rows: dict[int, list[str]] = {}
    ragged_lines = []
    line = first_line
    first_cell_above = ""
    try:
        for cells in reader:
            next_line = first_line + reader.line_num
            overflow = request.overflow_column
            if overflow is not None and "".join(cells[width:]).strip():
                split_cell = slice(overflow, overflow + len(cells) - width + 1)
                cells[split_cell] = [f"{separator} ".join(cells[split_cell])]
            fits = len(cells) >= width and not "".join(cells[width:]).strip()
            ends_in_quotes = next_line > last_line and bool(cells) and cells[-1].endswith("\n")
            swallowed_lines = next_line > line + 1 and not fits and len(cells) > 1
            if ends_in_quotes or swallowed_lines:
                raise csv.Error
            if cells and not fits:
                ragged_lines.append(line)
                lacks_line_end = next_line > last_line and not text.endswith("\n")
                if (
                    lacks_line_end
                    and not request.reports_missing_cells
                    and _is_truncated_row(cells, width, first_cell_above)
                ):
                    raise InputError(
                        f"{file}, line {line}: the file ends in the middle of a row, so it is cut "
                        "short. Get a new copy of it, or remove the line."
                    )
            if cells:
                rows[line] = (cells + [""] * width)[:width]
                first_cell_above = cells[0]
            line = next_line
    except csv.Error:
        raise InputError(
            f"{file}, line {line}: a quotation mark opens a cell and does not close it. "
            "Close or remove it. If this is the last line, the file may be cut short."
        ) from None
    return rows, ragged_lines


def _is_truncated_row(cells: list[str], width: int, first_cell_above: str) -> bool:
    """Return whether a file's last line is the start of a row, and not a note."""
    begins_as_a_row = first_cell_above.startswith(cells[0]) or any(map(_NUMBER.fullmatch, cells))
    is_note = re.search("[:©#*]", cells[0]) or not "".join(cells).strip()
    return len(cells) < width and begins_as_a_row and not is_note
