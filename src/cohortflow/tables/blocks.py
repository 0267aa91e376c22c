"""Sorting, filtering and summing a long table by blocks of rows.

A block is a stretch of consecutive rows with equal keys, such as the ages of one life table. A
sorted table has far fewer blocks than rows, so these functions are quicker than their pandas
equivalents, which hash the keys of every row.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def block_starts(frame: pd.DataFrame, by: Sequence[str]) -> NDArray[np.int64]:
    """Return the position of the first row of each block of equal `by` columns.

    A null equals nothing, so a row with a null key is a block by itself.
    """
    is_start = np.zeros(len(frame), dtype=bool)
    is_start[:1] = True
    for name in by:
        column = frame[name]
        cells = column.to_numpy() if column.dtype == np.int64 else column.array
        differs = cells[1:] != cells[:-1]
        if not isinstance(differs, np.ndarray):
            differs = differs.to_numpy(dtype=bool, na_value=True)
        is_start[1:] |= differs
    return np.flatnonzero(is_start)


def block_lengths(starts: NDArray[np.int64], row_count: int) -> NDArray[np.int64]:
    """Return the length of each block, given where the blocks of `row_count` rows start."""
    return np.diff(starts, append=row_count)


def first_of_each(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Return the first row for each value of the `by` columns, as `frame.drop_duplicates` does."""
    return frame.take(block_starts(frame, by)).drop_duplicates(by)


def is_last_of_block(frame: pd.DataFrame, by: Sequence[str]) -> NDArray[np.bool_]:
    """Return a mask of the rows that end a block of equal `by` columns."""
    is_last = np.zeros(len(frame), dtype=bool)
    # The first block starts at 0, and position -1 is the end of the last block.
    is_last[block_starts(frame, by) - 1] = True
    return is_last


def rows_with(frame: pd.DataFrame, column: str, labels: Iterable[str]) -> pd.DataFrame:
    """Return the rows whose `column` is one of `labels`. If all are, `frame` is not copied."""
    starts = block_starts(frame, [column])
    is_wanted = frame[column].take(starts).isin(list(labels)).to_numpy()
    if is_wanted.all():
        return frame
    return frame[is_wanted.repeat(block_lengths(starts, len(frame)))]


def block_sums(frame: pd.DataFrame, by: Sequence[str], column: str) -> pd.DataFrame:
    """Return the first row of each block of equal `by` columns, with the block's sum in `column`.

    Nulls count as 0. Blocks that have equal keys but lie apart are summed apart.
    """
    starts = block_starts(frame, by)
    values = frame[column].to_numpy(np.float64, na_value=0)
    return frame.take(starts).assign(**{column: np.add.reduceat(values, starts)})


def looked_up(frame: pd.DataFrame, column: str, values: pd.Series) -> NDArray[np.float64]:
    """Look up each row's `column` in the index of `values`. Return the numbers found, or NaN."""
    starts = block_starts(frame, [column])
    per_block = frame[column].take(starts).map(values).to_numpy(np.float64, na_value=np.nan)
    return np.repeat(per_block, block_lengths(starts, len(frame)))


def sorted_by(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Return `frame` sorted by `keys`, with a new index."""
    ordered = sorted_by_blocks(frame, keys)
    if ordered is None:
        return frame.sort_values(list(keys), ignore_index=True)
    return ordered


def sorted_by_blocks(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame | None:
    """Return `frame` sorted by `keys` if moving whole blocks is enough, and otherwise None.

    The blocks are those of all keys but the last. The last key, such as age, must be an integer
    that rises within each block, and no two blocks may have the same keys. A result other than None
    therefore also proves that no key is repeated.
    """
    if len(keys) < 2 or frame[keys[-1]].dtype != np.int64:
        return None
    block_keys = list(keys[:-1])
    starts = block_starts(frame, block_keys)
    last_key = frame[keys[-1]].to_numpy()
    rises = np.append(True, last_key[1:] > last_key[:-1])
    rises[starts] = True
    if not rises.all():
        return None

    blocks = frame[block_keys].take(starts).reset_index(drop=True).sort_values(block_keys)
    if blocks.duplicated().any():
        return None
    if not blocks.index.is_monotonic_increasing:
        lengths = block_lengths(starts, len(frame))[blocks.index]
        new_starts = np.cumsum(lengths) - lengths
        shifts = starts[blocks.index] - new_starts
        frame = frame.take(np.arange(len(frame)) + np.repeat(shifts, lengths))
    return frame.reset_index(drop=True)
