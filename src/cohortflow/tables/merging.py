"""Merging the working files of a table into one published Parquet file, in key order.

Each file, or part, is in key order already. A large table is merged without being held in memory:
the rows of one location lie together in a part, so it is enough to put those blocks in order.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cohortflow.tables import parquet, work
from cohortflow.tables.compact import as_frame, compact
from cohortflow.tables.runs import lengths_of
from cohortflow.tables.schema import Table

_ROWS_IN_MEMORY = 2_000_000
"""How many rows are read before the mapped files are let go, which frees what was read of them."""


class DuplicateKeyError(ValueError):
    """Two working files of a table have a row with the same key."""


class _Block(NamedTuple):
    """Consecutive rows of one part that have the same `Table.location_keys`."""

    rank: int
    """The place of those keys in the merged table. Blocks with equal keys have the same rank."""
    part: int
    start: int
    length: int


def merge(parts: Sequence[Path], folder: Path, table: Table) -> int:
    """Write the rows of the working files `parts` as Parquet in `folder`, and return their number.

    Each part must be in key order. The bytes written do not depend on how the rows were split into
    parts. A table that has no `location` among its keys is sorted in memory.

    Raise `DuplicateKeyError`, and leave no Parquet file, if two parts have the same key.
    """
    row_count = sum(len(work.opened(path)) for path in parts)
    pieces: Iterable[pa.RecordBatch]
    if table.location_keys and row_count > parquet.ROWS_PER_GROUP:
        pieces = _location_by_location(parts, table)
    else:
        pieces = [_sorted_together([work.opened(path) for path in parts], parts, table)]
    try:
        parquet.write_pieces(folder, table, pieces)
    except DuplicateKeyError:
        # The rows before the duplicate would otherwise pass for a whole table.
        parquet.path_in(folder, table).unlink()
        raise
    return row_count


def _location_by_location(parts: Sequence[Path], table: Table) -> Iterator[pa.RecordBatch]:
    """Yield the table's rows in key order, as one piece for each value of its location keys."""
    opened = cache(work.opened)
    rows_read = 0
    for _, same_keys in groupby(_blocks_in_order(parts, table), key=lambda block: block.rank):
        blocks = list(same_keys)
        slices = [opened(parts[block.part]).slice(block.start, block.length) for block in blocks]
        if len(slices) == 1:
            piece = slices[0]
        else:
            piece = _sorted_together(slices, [parts[block.part] for block in blocks], table)
        yield piece
        rows_read += len(piece)
        if rows_read > _ROWS_IN_MEMORY:
            opened.cache_clear()
            rows_read = 0


def _sorted_together(
    pieces: Sequence[pa.RecordBatch], paths: Sequence[Path], table: Table
) -> pa.RecordBatch:
    """Join `pieces`, which were read from `paths`, in key order. No key may occur twice."""
    rows = as_frame(pieces, table.columns).sort_values(table.sort_order, kind="stable")
    if table.keys and rows.duplicated(table.key_names).any():
        path_of_row = [
            path for path, piece in zip(paths, pieces, strict=True) for _ in range(len(piece))
        ]
        raise DuplicateKeyError(_describe_duplicate(rows, path_of_row, table))
    return compact(rows, table.columns)


def _describe_duplicate(rows: pd.DataFrame, path_of_row: Sequence[Path], table: Table) -> str:
    """Describe the first repeated key of the sorted `rows`, whose index numbers `path_of_row`."""
    repeats = rows.loc[rows.duplicated(table.key_names, keep=False), table.key_names]
    key = ", ".join(f"{name}={repeats[name].iloc[0]}" for name in table.key_names)
    first, second = (path_of_row[row] for row in repeats.index[:2])
    return (
        f"The table `{table.name}` has more than one row with the key {key}: "
        f"one in {first} and one in {second}. Only one job may write each key, and only once."
    )


def _blocks_in_order(parts: Sequence[Path], table: Table) -> list[_Block]:
    key_names = table.location_keys
    key_columns = table.keys[: len(key_names)]
    per_part = []
    for number, path in enumerate(parts):
        keys = work.opened(path).select(key_names)
        if len(keys):
            starts = _block_starts(keys)
            first_rows = as_frame([keys.take(starts)], key_columns)
            lengths = lengths_of(starts, len(keys))
            per_part.append(first_rows.assign(part=number, start=starts, length=lengths))
    blocks = pd.concat(per_part, ignore_index=True).sort_values(key_names)
    blocks["rank"] = (~blocks.duplicated(key_names)).cumsum()
    return [_Block(*fields) for fields in blocks[list(_Block._fields)].itertuples(index=False)]


def _block_starts(keys: pa.RecordBatch) -> NDArray[np.int64]:
    """Return row 0, and each row at which any of these compact columns changes its value."""
    starts = np.array([0])
    for column in keys.columns:
        codes = column.indices if pa.types.is_dictionary(column.type) else column
        starts = np.union1d(starts, pc.run_end_encode(codes).run_ends.to_numpy()[:-1])
    return starts
