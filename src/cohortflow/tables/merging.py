"""Merging the shards' files of a table into one in key order, without holding it in memory."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cohortflow.tables.parquet import WRITE_BATCH, path_in, repetitive_columns
from cohortflow.tables.runs import run_starts
from cohortflow.tables.schema import Table

ROWS_PER_GROUP = 100_000
"""What a reader who filters by key has to read at least."""


def merge(parts: Sequence[Path], folder: Path, table: Table, group: int = ROWS_PER_GROUP) -> int:
    """Each part is in key order. The bytes do not depend on how rows were dealt. Counts them."""
    files = [_Part(path) for path in parts]
    rows: int = sum(file.metadata.num_rows for file in files)
    runs = _runs(files, table.location_keys) if table.location_keys and rows > group else None
    if runs is None:
        whole = pa.concat_tables(pq.ParquetFile(path).read() for path in parts)
        pieces: Iterable[pa.Table] = [whole.sort_by([(n, "ascending") for n in table.sort_order])]
    else:
        pieces = (piece for number, length in runs for piece in files[number].take(length))
    folder.mkdir(parents=True, exist_ok=True)
    with writer(path_in(folder, table), pq.read_schema(parts[0])) as file:
        for own in _regrouped(pieces, group):
            file.write_table(own)
    return rows


def writer(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    """For a published table."""
    return pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        use_dictionary=repetitive_columns(schema),
        write_batch_size=WRITE_BATCH,
    )


class _Part:
    """A file that is read from start to end. It is not kept open, as there may be thousands."""

    def __init__(self, path: Path) -> None:
        self.path, self.metadata = path, pq.read_metadata(path)
        self._groups = iter(range(self.metadata.num_row_groups))
        self._unread: pa.Table | None = None

    def take(self, rows: int) -> Iterator[pa.Table]:
        while rows:
            if (held := self._unread) is None:
                with pq.ParquetFile(self.path, metadata=self.metadata, pre_buffer=False) as file:
                    held = file.read_row_group(next(self._groups), use_threads=False)
            self._unread = held.slice(rows) if len(held) > rows else None
            yield held.slice(0, rows)
            rows -= min(rows, len(held))


def _runs(files: list[_Part], keys: list[str]) -> list[tuple[int, int]] | None:
    """Each location's part and number of rows, in order. None if one lies in two parts."""
    heads = []
    for number, file in enumerate(files):
        own = (
            pq.ParquetFile(file.path, read_dictionary=keys)
            .read(keys, use_threads=False)
            .to_pandas()
        )
        starts = run_starts(own, keys)
        named = own.take(starts).astype(object)
        heads.append(named.assign(_part=number, _rows=np.diff(starts, append=len(own))))
    runs = pd.concat(heads).sort_values(keys)
    if runs.duplicated(keys).any():
        return None
    return list(zip(runs["_part"].tolist(), runs["_rows"].tolist(), strict=True))


def _regrouped(pieces: Iterable[pa.Table], rows: int) -> Iterator[pa.Table]:
    held, count = [], 0
    for piece in pieces:
        held.append(piece)
        count += len(piece)
        while count >= rows:
            whole = pa.concat_tables(held)
            yield whole.slice(0, rows).combine_chunks()
            held, count = [whole.slice(rows)], count - rows
    if count:
        yield pa.concat_tables(held).combine_chunks()
