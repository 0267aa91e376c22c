"""The tables that jobs hand to each other: Arrow files in compact form, which are not published."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cohortflow.tables.compact import as_frame, compact
from cohortflow.tables.schema import Table


def path_in(folder: Path, table: Table) -> Path:
    return folder / f"{table.name}.arrow"


def write(folder: Path, table: Table, frame: pd.DataFrame) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_file(path_in(folder, table), table, frame)


def write_file(path: Path, table: Table, frame: pd.DataFrame) -> None:
    """Store rows of `table`. The same values always give the same bytes."""
    rows = compact(frame, table.columns)
    with path.open("wb") as file, pa.ipc.new_file(file, rows.schema) as writer:
        writer.write_batch(rows)


def opened(path: Path) -> pa.RecordBatch:
    """Mapped into memory, so only what is used of it is read."""
    with pa.memory_map(str(path)) as file:
        return pa.ipc.open_file(file).get_batch(0)


def read(
    folders: Sequence[Path],
    table: Table,
    names: Collection[str] | None = None,
    **wanted: Sequence[str],
) -> pd.DataFrame:
    """The rows from each of the `folders` that has the table, whose keys are among `wanted`."""
    paths = [path for folder in folders if (path := path_in(folder, table)).exists()]
    return read_files(paths, table, names, wanted)


def read_files(
    paths: Sequence[Path],
    table: Table,
    names: Collection[str] | None,
    wanted: Mapping[str, Sequence[str]],
) -> pd.DataFrame:
    """Return the columns `names` of the files' rows whose text columns have `wanted` values."""
    columns = [own for own in table.columns if names is None or own.name in names]
    parts = [opened(path).select([own.name for own in columns]) for path in paths]
    for key, labels in wanted.items():
        parts = [_having(rows, key, labels) for rows in parts if len(rows)]
    if not any(map(len, parts)):
        return table.stack([])[[own.name for own in columns]]
    return as_frame(parts, columns)


def _having(rows: pa.RecordBatch, key: str, labels: Sequence[str]) -> pa.RecordBatch:
    is_wanted = pc.is_in(rows[key].dictionary, pa.array(labels, pa.large_string()))
    return rows.filter(is_wanted.take(rows[key].indices)) if is_wanted.false_count else rows
