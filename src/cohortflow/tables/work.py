"""Working files, in which jobs hand tables to each other. They are never published.

A working file is an Arrow IPC file with one record batch, in the form that `compact.py` describes.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cohortflow.tables.compact import as_frame, compact
from cohortflow.tables.schema import Column, Table


def write_file(path: Path, table: Table, frame: pd.DataFrame) -> None:
    """Store rows of `table`, of which there may be none.

    The same values always give the same bytes, so a file's hash shows whether its rows changed.
    """
    rows = compact(frame, table.columns)
    with path.open("wb") as file, pa.ipc.new_file(file, rows.schema) as writer:
        writer.write_batch(rows)


def read_files(
    paths: Sequence[Path],
    table: Table,
    names: Collection[str] | None,
    wanted: Mapping[str, Sequence[str]],
) -> pd.DataFrame:
    """Return the rows of `table` from the files `paths`, one file after the other.

    `names` lists the columns to read, or is None for all. `wanted` maps text columns to the values
    that a row must have in them to be read. A missing file raises `FileNotFoundError`.
    """
    columns = [column for column in table.columns if names is None or column.name in names]
    return as_frame([_selected(path, columns, wanted) for path in paths], columns)


def read_each_file(
    paths: Sequence[Path], table: Table, wanted: Mapping[str, Sequence[str]]
) -> Iterator[pd.DataFrame]:
    """Yield the `wanted` rows of each file that has any, with `wanted` as for `read_files`."""
    for path in paths:
        rows = _selected(path, table.columns, wanted)
        if len(rows):
            yield as_frame([rows], table.columns)


def opened(path: Path) -> pa.RecordBatch:
    """Return a working file's compact rows. The file is mapped, so only what is used is read."""
    with pa.memory_map(str(path)) as file:
        return pa.ipc.open_file(file).get_batch(0)


def _selected(
    path: Path, columns: Sequence[Column], wanted: Mapping[str, Sequence[str]]
) -> pa.RecordBatch:
    rows = opened(path).select(list({*(column.name for column in columns), *wanted}))
    for name, labels in wanted.items():
        if len(rows):
            rows = _having(rows, name, labels)
    return rows


def _having(rows: pa.RecordBatch, name: str, labels: Sequence[str]) -> pa.RecordBatch:
    """Return the rows whose text column `name` is one of `labels`."""
    text = rows[name]
    if pa.types.is_null(text.type):
        return rows.slice(0, 0)
    is_wanted = pc.is_in(text.dictionary, pa.array(labels, pa.large_string()))
    if is_wanted.true_count == 0:
        return rows.slice(0, 0)
    if is_wanted.false_count == 0 and text.null_count == 0:
        return rows
    return rows.filter(is_wanted.take(text.indices))
