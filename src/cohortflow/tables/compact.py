"""A table's rows in a form that is small, and quick to store, cut and join.

It is Arrow with text as dictionary codes, the narrowest integers, and no room for empty columns.
So the parts of one table differ in their types, until they are joined.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from cohortflow.tables import texts
from cohortflow.tables.schema import Column
from cohortflow.tables.starts import changes, lengths_of

CODES = pa.dictionary(pa.int32(), pa.large_string())

_TYPES = {"integer": np.int64, "number": np.float64, "boolean": np.bool_}
_INTEGERS = {np.int8: 2**7, np.int16: 2**15, np.int32: 2**31, np.int64: 2**63}
_NULL = pa.array([None], pa.large_string())

Mask = NDArray[np.bool_]
Rows = slice | NDArray[np.int64]
_ALL = slice(None)


def compact(frame: pd.DataFrame, columns: Sequence[Column]) -> pa.RecordBatch:
    """NaN becomes null, as does a nullable column that `frame` lacks."""
    return next(compact_parts(frame, columns, [_ALL]))


def compact_parts(
    frame: pd.DataFrame, columns: Sequence[Column], parts: Iterable[Rows]
) -> Iterator[pa.RecordBatch]:
    """The bytes of each do not depend on the other rows."""
    cutters = {own.name: _cutter(frame, own) for own in columns}
    for rows in parts:
        yield pa.record_batch({name: cut(rows) for name, cut in cutters.items()})


def as_frame(parts: Sequence[pa.RecordBatch], columns: Sequence[Column]) -> pd.DataFrame:
    joined = {own.name: _for_pandas([rows[own.name] for rows in parts], own) for own in columns}
    return pd.DataFrame(joined, copy=False)


def as_arrow(parts: Sequence[pa.RecordBatch], columns: Sequence[Column]) -> pa.RecordBatch:
    """With full widths, and text as `CODES`. How the rows were cut into parts leaves no trace."""
    joined = {own.name: _for_arrow([rows[own.name] for rows in parts], own) for own in columns}
    return pa.record_batch(joined)


def _cutter(frame: pd.DataFrame, column: Column) -> Callable[[Rows], pa.Array]:
    if not len(frame) or (column.nullable and column.name not in frame):
        return partial(_numbers, np.broadcast_to(0, len(frame)), np.broadcast_to(True, len(frame)))
    own = frame[column.name]
    if own.dtype != column.pandas_dtype:
        own = own.astype(column.pandas_dtype)
    if column.type == "text":
        runs = texts.runs_of(own.array)
        return partial(_texts, runs, runs.starts)
    values = own.to_numpy(np.int64, na_value=0) if column.dtype == "Int64" else own.to_numpy()
    return partial(_numbers, values, np.asarray(pd.isna(own.array)))


def _numbers(values: np.ndarray, is_null: Mask, rows: Rows) -> pa.Array:
    if (is_null := is_null[rows]).all():
        return pa.nulls(len(is_null))
    if (values := values[rows]).dtype == np.int64:
        values = values.astype(_narrowest(int(values.min()), int(values.max())))
    return _array(values, is_null)


def _texts(runs: texts.Runs, starts: NDArray[np.int64], rows: Rows) -> pa.Array:
    if not isinstance(rows, slice):
        numbers = np.searchsorted(starts, rows, side="right") - 1
        firsts = changes(numbers)
        runs = texts.Runs(runs.values.take(numbers[firsts]), lengths_of(firsts, len(rows)))
    elif rows != _ALL:
        first, last = np.searchsorted(starts, [rows.start + 1, rows.stop]) - [1, 0]
        lengths = lengths_of(np.maximum(starts[first:last], rows.start), rows.stop)
        runs = texts.Runs(runs.values[first:last], lengths)
    is_empty = runs.values.null_count == len(runs.values)
    return pa.nulls(runs.lengths.sum()) if is_empty else _coded(runs)


def _narrowest(least: int, greatest: int) -> type:
    return next(own for own, limit in _INTEGERS.items() if -limit <= least <= greatest < limit)


def _array(values: np.ndarray, is_null: Mask | None) -> pa.Array:
    """Many times as quick as `pa.array` with a mask."""
    if values.dtype == bool:
        return pa.array(values)
    valid = texts.bitmap(~is_null) if is_null is not None and is_null.any() else None
    buffers = [valid, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _coded(runs: texts.Runs, width: type | None = None) -> pa.Array:
    distinct = runs.values.dictionary_encode()
    codes, is_null = _joined([distinct.indices], width or _narrowest(0, len(distinct.dictionary)))
    indices = _array(
        codes.repeat(runs.lengths), None if is_null is None else is_null.repeat(runs.lengths)
    )
    return pa.DictionaryArray.from_arrays(indices, distinct.dictionary, safe=False)


def _joined(parts: Sequence[pa.Array], dtype: type) -> tuple[np.ndarray, Mask | None]:
    """Their numbers, with NaN or 0 for a null, and where the nulls are, if there are any."""
    values: np.ndarray = np.empty(sum(map(len, parts)), dtype)
    is_null = np.zeros(len(values), bool) if any(cells.null_count for cells in parts) else None
    end = 0
    for cells in parts:
        at = slice(end, end := end + len(cells))
        if cells.null_count < len(cells):
            values[at] = _values(cells)
        if is_null is not None and cells.null_count:
            is_null[at] = cells.null_count == len(cells) or texts.nulls(cells)
    if is_null is not None:
        np.copyto(values, np.nan if dtype is np.float64 else 0, where=is_null)
    return values, is_null


def _values(cells: pa.Array) -> np.ndarray:
    """With anything where they are null."""
    if cells.null_count:
        cells = pa.Array.from_buffers(
            cells.type, len(cells), [None, cells.buffers()[1]], offset=cells.offset
        )
    return np.asarray(cells.to_numpy(zero_copy_only=False))


def _runs(parts: Sequence[pa.Array]) -> texts.Runs:
    labels, places, lengths, known = [_NULL], [], [], 1
    for cells in filter(len, parts):
        if pa.types.is_null(cells.type):
            places.append(np.array([0]))
            lengths.append(np.array([len(cells)]))
            continue
        codes = _values(cells.indices)
        if cells.null_count:
            codes = np.where(texts.nulls(cells), -1, codes)
        starts = changes(codes)
        places.append(np.where(codes[starts] < 0, 0, codes[starts].astype(np.int64) + known))
        lengths.append(lengths_of(starts, len(cells)))
        labels.append(cells.dictionary)
        known += len(cells.dictionary)
    none = np.zeros(0, np.int64)
    values = pa.concat_arrays(labels).take(np.concatenate([none, *places]))
    return texts.Runs(values, np.concatenate([none, *lengths]))


def _for_arrow(parts: Sequence[pa.Array], column: Column) -> pa.Array:
    if column.type == "text":
        return _coded(_runs(parts), np.int32)
    return _array(*_joined(parts, _TYPES[column.type]))


def _for_pandas(parts: Sequence[pa.Array], column: Column) -> Any:
    if column.type == "text":
        return texts.repeated(_runs(parts))
    values, is_null = _joined(parts, _TYPES[column.type])
    if column.dtype == "Int64":
        return pd.arrays.IntegerArray(
            values, np.zeros(len(values), bool) if is_null is None else is_null
        )
    return values
