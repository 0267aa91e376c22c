"""Merging the working files of a table into one published Parquet file, in key order.

Each file, or part, is in key order already. A large table is merged without being held in memory:
the rows of one location lie together in a part, so it is enough to put those blocks in order.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cohortflow.tables import parquet, work
from cohortflow.tables.blocks import block_lengths
from cohortflow.tables.compact import as_frame, compact
from cohortflow.tables.schema import Table

_ROWS_IN_MEMORY = 2_000_000
"""How many rows are read before the mapped files are let go, which frees what was read of them."""


class DuplicateKeyError(ValueError):
    """Two working files of a table have a row with the same key."""


class _Slice(NamedTuple):
    """Consecutive rows of one part."""

    piece: int
    """The place of the rows in the merged table. Slices of one piece are sorted together."""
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
        pieces = _piece_by_piece(parts, table)
    else:
        pieces = [_sorted_together([work.opened(path) for path in parts], parts, table)]
    try:
        parquet.write_pieces(folder, table, pieces)
    except DuplicateKeyError:
        # The rows before the duplicate would otherwise pass for a whole table.
        parquet.path_in(folder, table).unlink()
        raise
    return row_count


def _piece_by_piece(parts: Sequence[Path], table: Table) -> Iterator[pa.RecordBatch]:
    """Yield the table's rows in key order. Only a location that lies in several parts is copied."""
    opened = cache(work.opened)
    rows_read = 0
    for _, of_piece in groupby(_slices_in_order(parts, table), key=attrgetter("piece")):
        paths = []
        batches = []
        for rows in of_piece:
            paths.append(parts[rows.part])
            batches.append(opened(parts[rows.part]).slice(rows.start, rows.length))
        piece = batches[0] if len(batches) == 1 else _sorted_together(batches, paths, table)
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


def _slices_in_order(parts: Sequence[Path], table: Table) -> list[_Slice]:
    blocks = _blocks_in_order(parts, table)
    is_shared = blocks.duplicated(table.location_keys, keep=False)
    repeats_keys = blocks.duplicated(table.location_keys)
    # Each piece has a fixed cost, so locations that follow each other in one part stay together.
    continues_part = (
        (blocks["part"] == blocks["part"].shift()) & ~is_shared & ~is_shared.shift(fill_value=True)
    )
    blocks["piece"] = (~(repeats_keys | continues_part)).cumsum()
    slices = blocks.groupby(["piece", "part"], as_index=False).agg(
        {"start": "first", "length": "sum"}
    )
    return [_Slice(*fields) for fields in slices.to_numpy().tolist()]


def _blocks_in_order(parts: Sequence[Path], table: Table) -> pd.DataFrame:
    """Return the keys, `part`, `start` and `length` of each block of equal location keys."""
    key_names = table.location_keys
    key_columns = table.keys[: len(key_names)]
    per_part = []
    for number, path in enumerate(parts):
        keys = work.opened(path).select(key_names)
        if len(keys):
            starts = _block_starts(keys)
            first_rows = as_frame([keys.take(starts)], key_columns)
            lengths = block_lengths(starts, len(keys))
            per_part.append(first_rows.assign(part=number, start=starts, length=lengths))
    return pd.concat(per_part, ignore_index=True).sort_values(key_names)


def _block_starts(keys: pa.RecordBatch) -> NDArray[np.int64]:
    """Return row 0, and each row at which any of these compact columns changes its value."""
    starts = np.array([0])
    for column in keys.columns:
        codes = column.indices if pa.types.is_dictionary(column.type) else column
        starts = np.union1d(starts, pc.run_end_encode(codes).run_ends.to_numpy()[:-1])
    return starts
