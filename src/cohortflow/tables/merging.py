"""Merging the shards' files of a table into one in key order, without holding it in memory."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from cohortflow.tables import parquet, work
from cohortflow.tables.compact import as_frame, compact
from cohortflow.tables.runs import summed
from cohortflow.tables.schema import Table
from cohortflow.tables.starts import changes, lengths_of

_ROWS_IN_MEMORY = 2_000_000
"""What has been read of a file stays in memory until the file is let go."""


def merge(parts: Sequence[Path], folder: Path, table: Table) -> int:
    """Each part is in key order. The bytes do not depend on how rows were dealt. Counts them."""
    rows = sum(len(work.opened(path)) for path in parts)
    is_large = table.location_keys and rows > parquet.ROWS_PER_GROUP
    if is_large and (runs := _runs(parts, table)):
        pieces: Iterable[pa.RecordBatch] = _pieces(parts, runs)
    else:
        whole = as_frame(list(map(work.opened, parts)), table.columns)
        pieces = [compact(whole.sort_values(table.sort_order, kind="stable"), table.columns)]
    parquet.write_pieces(folder, table, pieces)
    return rows


def _pieces(parts: Sequence[Path], runs: list[list[int]]) -> Iterator[pa.RecordBatch]:
    opened, rows = cache(work.opened), 0
    for number, start, length in runs:
        yield opened(parts[number]).slice(start, length)
        if (rows := rows + length) > _ROWS_IN_MEMORY:
            opened, rows = cache(work.opened), 0


def _runs(parts: Sequence[Path], table: Table) -> list[list[int]] | None:
    """Each stretch's part, first row and length, in order. None if a location lies in two parts."""
    keys, heads = table.location_keys, []
    for number, path in enumerate(parts):
        if len(rows := work.opened(path).select(keys)):
            starts = reduce(np.union1d, (changes(np.asarray(own.indices)) for own in rows.columns))
            named = as_frame([rows.take(starts)], table.keys[: len(keys)])
            heads.append(
                named.assign(part=number, start=starts, rows=lengths_of(starts, len(rows)))
            )
    runs = pd.concat(heads).sort_values(keys)
    if runs.duplicated(keys).any():
        return None
    return list(
        summed(runs, ["part"], "rows")[["part", "start", "rows"]].to_numpy(np.int64).tolist()
    )
