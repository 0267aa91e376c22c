"""Making rectangular arrays into a long table again."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cohortflow.tables.schema import Table

Columns = dict[str, NDArray[np.float64]]


class Wide(NamedTuple):
    """The arguments of `long_table`."""

    runs: pd.DataFrame
    layout: pd.DataFrame
    columns: Columns


def long_table(
    runs: pd.DataFrame, layout: pd.DataFrame, **columns: NDArray[np.float64]
) -> pd.DataFrame:
    """Every row of `runs` with every row of `layout`, and new columns [run, row of the layout]."""
    return _long(runs, layout, {name: values.flatten() for name, values in columns.items()})


def built(table: Table, parts: Sequence[Wide | pd.DataFrame]) -> pd.DataFrame:
    """`table.build`. Wide parts are put in order first, while they have few rows to move."""
    wide = [part for part in parts if isinstance(part, Wide)]
    long = [part for part in parts if isinstance(part, pd.DataFrame)]
    return table.build([*long, *_by_layout(wide, table.key_names)])


def _by_layout(parts: list[Wide], keys: list[str]) -> Iterator[pd.DataFrame]:
    alike: dict[object, list[Wide]] = {}
    for part in parts:
        shape = (
            pd.util.hash_pandas_object(part.layout, index=False).to_numpy().tobytes(),
            *part.columns,
        )
        alike.setdefault(shape, []).append(part)
    for own in alike.values():
        runs = pd.concat((part.runs for part in own), ignore_index=True)
        runs = runs.sort_values([key for key in keys if key in runs])
        places = np.split(np.argsort(runs.index), np.cumsum([len(part.runs) for part in own]))
        columns = {name: np.empty((len(runs), len(own[0].layout))) for name in own[0].columns}
        for part, at in zip(own, places, strict=False):
            for name, values in part.columns.items():
                columns[name][at] = values.reshape(len(at), len(part.layout))
        yield _long(runs, own[0].layout, {name: values.ravel() for name, values in columns.items()})


def _long(runs: pd.DataFrame, layout: pd.DataFrame, flat: Columns) -> pd.DataFrame:
    down = {name: _repeated(runs[name], len(layout)) for name in runs}
    across = {name: _tiled(layout[name], len(runs)) for name in layout}
    return pd.DataFrame(down | across | flat, copy=False)


def _repeated(column: pd.Series, times: int) -> Any:
    """Return the cells of `column`, with each one repeated: a, a, b, b."""
    if column.dtype != "str" or times == 0:
        return column.array.repeat(times)
    # pandas would look up the text anew for every row.
    text = pa.array(column.to_numpy(), pa.large_string(), from_pandas=True)
    ends = times * np.arange(1, len(column) + 1)
    return pd.array(pc.run_end_decode(pa.RunEndEncodedArray.from_arrays(ends, text)), column.dtype)


def _tiled(column: pd.Series, times: int) -> Any:
    if isinstance(column.dtype, np.dtype):
        return np.tile(column.to_numpy(), times)
    return column.array.take(np.tile(np.arange(len(column)), times))
