"""The compact form of a table's rows, which the working files hold.

Compact rows are an Arrow record batch. Text is dictionary-encoded, integers have the narrowest type
that holds them, and a column that is null throughout has Arrow's null type, which takes no room.
The parts of one table can therefore differ in their types, until they are joined.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cohortflow.tables.schema import Column

ENCODED_TEXT = pa.dictionary(pa.int32(), pa.large_string())

_FULL_TYPES = {
    "text": ENCODED_TEXT,
    "integer": pa.int64(),
    "number": pa.float64(),
    "boolean": pa.bool_(),
}


def compact(frame: pd.DataFrame, columns: Sequence[Column]) -> pa.RecordBatch:
    """Return the `columns` of `frame` in compact form.

    NaN becomes null, as does a nullable column that `frame` lacks. Equal values give equal bytes,
    whichever frame they were sliced from.
    """
    return pa.record_batch({column.name: _compact_column(frame, column) for column in columns})


def as_frame(parts: Sequence[pa.RecordBatch], columns: Sequence[Column]) -> pd.DataFrame:
    """Join compact parts into a frame that has the pandas types of `columns`."""
    arrays = {column.name: _for_pandas(_joined(parts, column), column) for column in columns}
    return pd.DataFrame(arrays, copy=False)


def as_arrow(parts: Sequence[pa.RecordBatch], columns: Sequence[Column]) -> pa.RecordBatch:
    """Join compact parts into one batch, with 64-bit integers and with text as `ENCODED_TEXT`.

    The result does not depend on how the rows were split into parts.
    """
    arrays = {}
    for column in columns:
        cells = _joined(parts, column).combine_chunks()
        arrays[column.name] = _reencoded(cells) if column.type == "text" else cells
    return pa.record_batch(arrays)


def _compact_column(frame: pd.DataFrame, column: Column) -> pa.Array:
    if len(frame) == 0 or (column.nullable and column.name not in frame):
        return pa.nulls(len(frame))
    series = frame[column.name]
    if series.dtype != column.pandas_dtype:
        series = series.astype(column.pandas_dtype)
    if column.type == "text":
        return _compact_text(pa.array(series.array))
    is_null = np.asarray(pd.isna(series.array))
    if is_null.all():
        return pa.nulls(len(frame))
    if is_null.any():
        # Arrow stores whatever lies beneath a null, so it must not be left to chance.
        dtype = _FULL_TYPES[column.type].to_pandas_dtype()
        numbers = pa.array(series.to_numpy(dtype, na_value=0), mask=is_null)
    else:
        numbers = pa.array(series.to_numpy())
    return _narrowed(numbers) if column.type == "integer" else numbers


def _compact_text(text: pa.Array | pa.ChunkedArray) -> pa.Array:
    if text.null_count == len(text):
        return pa.nulls(len(text))
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks()
    encoded = _dictionary_encoded(text)
    return pa.DictionaryArray.from_arrays(
        _narrowed(encoded.indices), encoded.dictionary, safe=False
    )


def _dictionary_encoded(cells: pa.Array) -> pa.DictionaryArray:
    """Return `cells.dictionary_encode()`, hashing only one of each block of equal cells.

    Sorted tables have long blocks, so this takes half the time of hashing every cell.
    """
    if cells.null_count:
        # Run-end decoding would leave arbitrary bytes beneath the nulls.
        return cells.dictionary_encode()
    blocks = pc.run_end_encode(cells)
    encoded = blocks.values.dictionary_encode()
    codes = pc.run_end_decode(pa.RunEndEncodedArray.from_arrays(blocks.run_ends, encoded.indices))
    return pa.DictionaryArray.from_arrays(codes, encoded.dictionary, safe=False)


def _dictionary_decoded(text: pa.DictionaryArray) -> pa.Array:
    """Return `text.dictionary_decode()`, looking up only one of each block of equal cells."""
    blocks = pc.run_end_encode(text.indices)
    values = text.dictionary.take(blocks.values)
    return pc.run_end_decode(pa.RunEndEncodedArray.from_arrays(blocks.run_ends, values))


def _narrowed(integers: pa.Array) -> pa.Array:
    """Return `integers` in the narrowest signed type that holds them all."""
    extremes = pc.min_max(integers).as_py()
    for narrow_type in (pa.int8(), pa.int16(), pa.int32()):
        limit = 2 ** (narrow_type.bit_width - 1)
        if -limit <= extremes["min"] and extremes["max"] < limit:
            return integers.cast(narrow_type, safe=False)
    return integers


def _joined(parts: Sequence[pa.RecordBatch], column: Column) -> pa.ChunkedArray:
    full_type = _FULL_TYPES[column.type]
    # pyarrow 19 cannot combine the chunks of a dictionary column that has no chunks.
    chunks = [part[column.name] for part in parts] or [pa.nulls(0)]
    return pa.chunked_array([chunk.cast(full_type) for chunk in chunks])


def _reencoded(text: pa.DictionaryArray) -> pa.DictionaryArray:
    """Return `text` with a dictionary of only the values in use, in order of first appearance."""
    codes = _dictionary_encoded(text.indices)
    values = text.dictionary.take(codes.dictionary)
    return pa.DictionaryArray.from_arrays(codes.indices, values, safe=False)


def _for_pandas(cells: pa.ChunkedArray, column: Column) -> Any:
    if column.type == "text":
        # Text goes into one chunk, since pandas would join the chunks again at every `take`.
        return pd.array(_dictionary_decoded(cells.combine_chunks()), column.pandas_dtype)
    if column.dtype == "Int64":
        return cells.to_pandas(types_mapper={pa.int64(): column.pandas_dtype}.get).array
    # Arrow may return a read-only view of a mapped file, and callers may change their frames.
    return np.require(cells.to_numpy(), requirements="W")
