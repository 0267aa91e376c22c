"""Text columns as runs of equal cells. Text is slow to go through by rows, and has few runs."""

import weakref
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


class Runs(NamedTuple):
    values: pa.Array
    lengths: NDArray[np.int64]

    @property
    def starts(self) -> NDArray[np.int64]:
        return np.cumsum(self.lengths) - self.lengths


_known: dict[int, Runs] = {}
"""By the identity of an Arrow array, for as long as it lives. Such an array never changes."""


def is_text(column: Any) -> bool:
    return bool(column.dtype == _TEXT)


def runs_of(column: Any) -> Runs:
    """The longest runs in a pandas array of text. Nulls count as equal."""
    cells = column.__arrow_array__()
    return _known.get(id(cells)) or _remembered(cells, _found_in(cells))


def repeated(runs: Runs) -> Any:
    """The pandas array of text that has these runs."""
    values, lengths = runs
    if not lengths.all():
        values, lengths = values.filter(lengths > 0), lengths[lengths > 0]
    filled = values.fill_null("")
    offsets = np.zeros(lengths.sum() + 1, np.int64)
    np.cumsum(pc.binary_length(filled).to_numpy().repeat(lengths), out=offsets[1:])
    letters = pc.binary_repeat(filled, pa.array(lengths)).buffers()[2]
    valid = bitmap(~nulls(values).repeat(lengths)) if values.null_count else None
    cells = pa.Array.from_buffers(
        pa.large_string(), len(offsets) - 1, [valid, pa.py_buffer(offsets), letters]
    )
    column: Any = pd.array(pa.chunked_array([cells]), _TEXT)
    _remembered(column.__arrow_array__(), _longest(Runs(values, lengths)))
    return column


def constant(text: str, rows: int) -> Any:
    return repeated(Runs(pa.array([text], pa.large_string()), np.array([rows])))


def cells_of(column: Any) -> pa.Array:
    cells = column.array.__arrow_array__()
    return cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()


def bitmap(marked: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(marked, bitorder="little"))


def nulls(cells: pa.Array) -> NDArray[np.bool_]:
    """Of an array that has some."""
    bits = np.frombuffer(cells.buffers()[0], np.uint8, offset=cells.offset // 8)
    skipped = cells.offset % 8
    return np.asarray(
        np.unpackbits(bits, count=skipped + len(cells), bitorder="little")[skipped:] == 0
    )


def _found_in(cells: pa.ChunkedArray) -> Runs:
    if cells.num_chunks == 1:
        found = pc.run_end_encode(cells.chunk(0), run_end_type=pa.int64())
        return Runs(found.values, np.diff(found.run_ends.to_numpy(), prepend=0))
    parts = [_found_in(pa.chunked_array([own])) for own in cells.chunks or [cells.combine_chunks()]]
    values, lengths = zip(*parts, strict=True)
    return _longest(Runs(pa.concat_arrays(values), np.concatenate(lengths)))


def _longest(runs: Runs) -> Runs:
    found = _found_in(pa.chunked_array([runs.values]))
    return Runs(found.values, np.add.reduceat(runs.lengths, found.starts))


def _remembered(cells: pa.ChunkedArray, runs: Runs) -> Runs:
    _known[id(cells)] = runs
    weakref.finalize(cells, _known.pop, id(cells), None)
    return runs
