"""Turning rectangular arrays into a long table, which is the reverse of `batches.py`.

The arrays have the shape [block, row of the block]. A block is what one set of keys names, such as
the life table of a location, year and sex. All blocks share a layout, such as their ages.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cohortflow.tables.schema import Table

Columns = dict[str, NDArray[np.float64]]


class Wide(NamedTuple):
    """Part of a table, still in the form of arrays."""

    blocks: pd.DataFrame
    """One row for each block: the keys, and any other column that is constant within a block."""
    layout: pd.DataFrame
    """One row for each row of a block: the columns that all blocks share, such as `age`."""
    columns: Columns
    """The values, each [block, row of the block]."""


def long_table(
    blocks: pd.DataFrame, layout: pd.DataFrame, **columns: NDArray[np.float64]
) -> pd.DataFrame:
    """Return every row of `blocks` paired with every row of `layout`, with `columns` added.

    Each of `columns` has the shape [row of `blocks`, row of `layout`], and is copied.
    """
    return _long(blocks, layout, {name: values.flatten() for name, values in columns.items()})


def build_table(table: Table, parts: Sequence[Wide | pd.DataFrame]) -> pd.DataFrame:
    """Return the finished table, as `Table.build` does, from parts that may still be wide.

    Wide parts are sorted before they are made long, while they have few rows to move.
    """
    wide = [part for part in parts if isinstance(part, Wide)]
    long = [part for part in parts if isinstance(part, pd.DataFrame)]
    for same_layout in _grouped_by_layout(wide):
        long.append(_sorted_long(same_layout, table.key_names))
    return table.build(long)


def _grouped_by_layout(parts: Sequence[Wide]) -> list[list[Wide]]:
    """Group the parts that have the same layout and the same names of columns."""
    groups: dict[object, list[Wide]] = {}
    for part in parts:
        layout_hash = pd.util.hash_pandas_object(part.layout, index=False).to_numpy().tobytes()
        groups.setdefault((layout_hash, *part.columns), []).append(part)
    return list(groups.values())


def _sorted_long(parts: Sequence[Wide], keys: Sequence[str]) -> pd.DataFrame:
    """Join parts that have the same layout into a long table, with the blocks in key order."""
    layout = parts[0].layout
    blocks = pd.concat((part.blocks for part in parts), ignore_index=True)
    blocks = blocks.sort_values([key for key in keys if key in blocks])
    boundaries = np.cumsum([len(part.blocks) for part in parts])[:-1]
    sorted_positions = np.split(np.argsort(blocks.index), boundaries)
    columns = {name: np.empty((len(blocks), len(layout))) for name in parts[0].columns}
    for part, positions in zip(parts, sorted_positions, strict=True):
        for name, values in part.columns.items():
            columns[name][positions] = values.reshape(len(positions), len(layout))
    return _long(blocks, layout, {name: values.ravel() for name, values in columns.items()})


def _long(blocks: pd.DataFrame, layout: pd.DataFrame, flat_columns: Columns) -> pd.DataFrame:
    of_blocks = {name: _repeated(blocks[name], len(layout)) for name in blocks}
    of_layout = {name: _tiled(layout[name], len(blocks)) for name in layout}
    return pd.DataFrame(of_blocks | of_layout | flat_columns, copy=False)


def _repeated(column: pd.Series, times: int) -> Any:
    """Return the cells of `column` with each one repeated: a, a, b, b."""
    if column.dtype != "str" or times == 0:
        return column.array.repeat(times)
    # Run-end decoding is quicker than pandas, which looks the text up anew for every row.
    text = pa.array(column.to_numpy(), pa.large_string(), from_pandas=True)
    ends = times * np.arange(1, len(column) + 1)
    return pd.array(pc.run_end_decode(pa.RunEndEncodedArray.from_arrays(ends, text)), column.dtype)


def _tiled(column: pd.Series, times: int) -> Any:
    """Return the whole of `column` over and over: a, b, a, b."""
    if isinstance(column.dtype, np.dtype):
        return np.tile(column.to_numpy(), times)
    return column.array.take(np.tile(np.arange(len(column)), times))
