"""Delimited text: its separator, and its cells with the line number of every row."""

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
from cohortflow.sources.storage.sheet import TOP_LINES, Body, Sheet, Wanted
from cohortflow.sources.storage.signatures import NotUnderstood, is_web_page
from cohortflow.sources.storage.text import Text, line_ends
from cohortflow.sources.storage.unpacking import Content

if TYPE_CHECKING:
    from _csv import Reader

SPACE = " "
# From the least likely to be part of a cell to the most.
_SEPARATORS = ("\t", ";", "|", ",")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?( [a-z]{1,3})?|:")
_MOST_LINES_IN_A_HEADER = 8
_BLANKS = b" \t\r\v\f\x1c\x1d\x1e\x1f"


def delimited_sheet(content: Content, mapping: Storage) -> Sheet:
    csv.field_size_limit(max(csv.field_size_limit(), min(content.limits.line_length, 2**31 - 1)))
    blocks = Text(content, mapping.encoding).blocks()
    lines = list(islice((s for _, b in blocks for s in io.StringIO(b.decode())), TOP_LINES))
    if is_web_page("".join(lines)):
        raise NotUnderstood(
            f"{content.file}: this is an HTML or XML page, not a table. It may be a login page or "
            "an error that was saved in the table's place. Download the file again."
        )
    if not "".join(lines).strip():
        raise NotUnderstood(f"{content.file}: the file is empty.")
    declared = re.fullmatch(r'"?sep=([\t -~])"?\s*', lines[0])
    separator = mapping.separator or (declared[1] if declared else _separator(lines))
    top = list(_top(lines, separator))
    content.limits.refuse_past(
        "columns", max(map(len, top)), f"{content.file}: its number of columns"
    )
    format = {"format": "text", "separator": separator, **content.packing}
    return Sheet(content.file, top, partial(_body, content, mapping, format), format)


def _records(lines: Iterator[str], separator: str) -> Reader:
    if separator == SPACE:
        lines = (line.strip().replace("\t", SPACE) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The first that gives about as many rows of one width, with numbers in them, as any does."""
    with_numbers = {
        mark: _rows_of_one_width(lines, mark, needs_numbers=True) for mark in _SEPARATORS
    }
    with_text = {mark: _rows_of_one_width(lines, mark, needs_numbers=False) for mark in _SEPARATORS}
    # Names and titles have spaces and numbers too, so spaces separate only where nothing else does.
    bare = [line for line in lines if not set(line) & set(";|,")]
    aligned = _rows_of_one_width(bare, SPACE, needs_numbers=True)
    if aligned > 2 or (max(with_text.values()) < 2 and not any(with_numbers.values())):
        with_numbers[SPACE] = aligned
    for rows in (with_numbers, with_text):
        for separator, count in rows.items():
            if count and count >= 0.6 * max(rows.values()):
                return separator
    return ","


def _rows_of_one_width(lines: list[str], separator: str, *, needs_numbers: bool) -> int:
    records = (next(_records(iter([line]), separator), []) for line in lines)
    widths = [
        len(cells)
        for cells in records
        if len(cells) > 1
        and (not needs_numbers or any(_NUMBER.fullmatch(c.strip()) for c in cells[:200]))
    ]
    return int(np.bincount(widths).max()) if widths else 0


def _top(lines: list[str], separator: str) -> Iterator[list[str]]:
    """The cells of each line. A row that spans lines stands at its last, below empty ones."""
    start = 0
    while start < len(lines):
        reader = _records(iter(lines[start : start + _MOST_LINES_IN_A_HEADER]), separator)
        cells, spanned = next(reader, []), reader.line_num
        if spanned == _MOST_LINES_IN_A_HEADER or (cells and cells[-1].endswith("\n")):
            cells, spanned = next(_records(iter([lines[start]]), separator), []), 1
        yield from [[]] * (spanned - 1)
        yield [cell.replace("\ufeff", "").strip() for cell in cells]
        start += spanned


def _body(content: Content, mapping: Storage, format: dict[str, str], wanted: Wanted) -> Body:
    text, separator = Text(content, mapping.encoding), format["separator"]
    parts, numbers, ragged = [], [], list[int]()
    for line, block in text.blocks():
        if line <= wanted.after:
            *header, block = (
                block.split(b"\n", wanted.after - line + 1)
                if block.count(b"\n") > wanted.after - line
                else [b""]
            )
            line += len(header)
        if not block.strip():
            continue
        may_be_padded = True
        if (table := _regular_rows(block, separator, wanted)) is not None:
            may_be_padded = not block.isascii() or any(blank in block for blank in _BLANKS)
            numbers.append(np.arange(line, line + len(table)))
        else:
            rows = _any_rows(block, line, separator, wanted, content.file, ragged)
            columns = [[cells[position] for cells in rows.values()] for position in wanted.columns]
            table = pa.table([pa.array(c, pa.large_string()) for c in columns], _names(wanted))
            numbers.append(np.array(list(rows), dtype=np.int64))
        if may_be_padded:
            table = pa.table(list(map(pc.utf8_trim_whitespace, table.columns)), _names(wanted))
        parts.append(table)
    format["encoding"] = text.encoding or "utf-8"
    if not parts:
        return Body(pd.DataFrame(columns=list(wanted.columns), dtype="str"))
    frame: pd.DataFrame = pa.concat_tables(parts).to_pandas()
    frame = frame.set_axis(list(wanted.columns), axis="columns")
    return Body(frame.set_axis(pd.Index(np.concatenate(numbers))), ragged)


def _names(wanted: Wanted) -> list[str]:
    return [str(position) for position in wanted.columns]


def _regular_rows(block: bytes, separator: str, wanted: Wanted) -> pa.Table | None:
    """The quick way, for a block with one whole row on each line. None for any other."""
    if b'"' in block and (separator == SPACE or f'{separator} "'.encode() in block):
        return None
    if separator == SPACE:
        block = b"\n".join(b" ".join(line.split()) for line in block.split(b"\n"))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(column_names=[str(n) for n in range(wanted.width)]),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                include_columns=_names(wanted),
                column_types=dict.fromkeys(_names(wanted), pa.large_string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    ends_in_quotes = block[block.rfind(b"\n", 0, -1) + 1 :].count(b'"') % 2
    lines = line_ends(block) + (not block.endswith(b"\n"))
    return table if len(table) == lines and not ends_in_quotes else None


def _any_rows(
    block: bytes, first: int, separator: str, wanted: Wanted, file: str, ragged: list[int]
) -> dict[int, list[str]]:
    """Rows of any length, which may span lines, cut or padded to the header. Adds to `ragged`."""
    text, width = block.decode(), wanted.width
    reader = _records(io.StringIO(text.removesuffix("\n") + "\n"), separator)
    last = first + text.removesuffix("\n").count("\n")
    rows: dict[int, list[str]] = {}
    line, above = first, ""
    try:
        for cells in reader:
            following = first + reader.line_num
            if wanted.overflow is not None and "".join(cells[width:]).strip():
                spill = slice(wanted.overflow, wanted.overflow + len(cells) - width + 1)
                cells[spill] = [f"{separator} ".join(cells[spill])]
            fits = len(cells) >= width and not "".join(cells[width:]).strip()
            unclosed = following > last and bool(cells) and cells[-1].endswith("\n")
            if unclosed or (following > line + 1 and not fits and len(cells) > 1):
                raise csv.Error
            if cells and not fits:
                ragged.append(line)
                is_last = following > last and not text.endswith("\n")
                if is_last and not wanted.names_missing_cells and _is_cut(cells, width, above):
                    raise InputError(
                        f"{file}, line {line}: the file ends in the middle of a row, so it is cut "
                        "short. Get a new copy of it, or remove the line."
                    )
            if cells:
                rows[line], above = (cells + [""] * width)[:width], cells[0]
            line = following
    except csv.Error:
        raise InputError(
            f"{file}, line {line}: a quotation mark opens a cell and does not close it. "
            "Close or remove it. If this is the last line, the file may be cut short."
        ) from None
    return rows


def _is_cut(cells: list[str], width: int, above: str) -> bool:
    """Whether a last line is the start of a row, and not a note."""
    begins_as_a_row = above.startswith(cells[0]) or any(map(_NUMBER.fullmatch, cells))
    is_note = re.search("[:©#*]", cells[0]) or not "".join(cells).strip()
    return len(cells) < width and begins_as_a_row and not is_note
