"""Cutting a long table into rectangular arrays, so that a stage never loops over locations.

A block is a stretch of consecutive rows with equal keys, such as the life table of one location,
year and sex. A block's layout is the content of some other columns, such as its ages. Blocks with
the same layout form a `Batch`, whose columns are arrays of shape [block, row of the block].
`wide.py` turns such arrays back into a long table.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cohortflow.tables.blocks import block_lengths, block_starts, first_of_each

_FEW_CELLS = 10_000
"""Up to this size, a batch is quicker to copy cell by cell than block by block."""


@dataclass
class Batch:
    """Blocks of rows, such as life tables, that have the same layout, such as an age grid."""

    frame: pd.DataFrame
    """The long table, which may have other blocks too."""
    rows: NDArray[np.int64]
    """Positions in `frame`, [block, row of the block]."""
    _arrays: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Columns of `frame`, cached for all batches cut from this one, since pandas is slow to ask."""
    _heads: pd.DataFrame | None = field(default=None, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def heads(self) -> pd.DataFrame:
        """The first row of each block, which has the block's keys."""
        if self._heads is None:
            self._heads = self.frame.take(self.rows[:, 0]).reset_index(drop=True)
        return self._heads.copy(deep=False)

    def with_keys(self, **keys: Any) -> "Batch":
        """Return the same blocks with `keys` set in `heads`, so that `joined` matches on those."""
        return Batch(self.frame, self.rows, self._arrays, self.heads.assign(**keys))

    def layout(self, column: str) -> NDArray[np.int64]:
        """Return an integer column that all blocks share, [row of the block]. Null becomes 0."""
        cells = self._array(column).take(self.rows[0])
        if isinstance(cells, np.ndarray):
            return cells
        return np.asarray(cells.to_numpy(np.int64, na_value=0))

    def values(self, column: str) -> NDArray[np.float64]:
        """Return a copy of a numeric column, [block, row of the block]."""
        cells = np.asarray(self._array(column), dtype=np.float64)
        length = self.rows.shape[1]
        if self.rows.size > _FEW_CELLS and self.rows[0, -1] - self.rows[0, 0] == length - 1:
            # A block's rows are consecutive, so each block can be copied in one go.
            return sliding_window_view(cells, length)[self.rows[:, 0]]
        return cells[self.rows]

    def select(self, blocks: NDArray[np.int64] | NDArray[np.bool_]) -> "Batch":
        """Return a batch of some blocks, which are given by their positions or by a mask."""
        heads = None if self._heads is None else self._heads.iloc[blocks].reset_index(drop=True)
        return Batch(self.frame, self.rows[blocks], self._arrays, heads)

    def split(self, column: str) -> dict[Any, "Batch"]:
        """Cut every block by a layout column, such as `sex`, and return a batch for each value.

        The values come in the order in which the rows have them.
        """
        cells = self._array(column).take(self.rows[0])
        if isinstance(cells, np.ndarray) and (cells[1:] >= cells[:-1]).all():
            # The rows of each value lie together, so slices can stand in for copies.
            changes = np.flatnonzero(cells[1:] != cells[:-1]) + 1
            bounds = [0, *changes.tolist(), len(cells)]
            return {
                cells[start].item(): Batch(self.frame, self.rows[:, start:end], self._arrays)
                for start, end in pairwise(bounds)
            }
        codes, labels = pd.factorize(cells, use_na_sentinel=False)
        rows_by_label = np.split(
            np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]
        )
        return {
            label: Batch(self.frame, self.rows[:, positions], self._arrays)
            for label, positions in zip(labels.tolist(), rows_by_label, strict=True)
        }

    def with_values(self, **columns: NDArray[np.float64]) -> pd.DataFrame:
        """Return the batch's rows as a long table, with new `columns` [block, row of the block]."""
        flat = {name: values.ravel() for name, values in columns.items()}
        return self.frame.take(self.rows.ravel()).assign(**flat)

    def _array(self, column: str) -> Any:
        if column not in self._arrays:
            series = self.frame[column]
            self._arrays[column] = series.to_numpy() if series.dtype == np.int64 else series.array
        return self._arrays[column]


def batches(frame: pd.DataFrame, by: Sequence[str], layout: Sequence[str]) -> Iterator[Batch]:
    """Cut a sorted `frame` into blocks of equal `by`, and yield a batch for each distinct layout.

    Two blocks have the same layout if their `layout` columns are equal, row for row.
    """
    if frame.empty:
        return
    starts = block_starts(frame, by)
    lengths = block_lengths(starts, len(frame))
    if (lengths == lengths[0]).all() and all(_repeats(frame[name], lengths[0]) for name in layout):
        yield Batch(frame, np.arange(len(frame)).reshape(len(starts), -1))
        return
    codes = frame.groupby(list(layout), dropna=False, sort=False).ngroup().to_numpy()
    for length in np.unique(lengths):
        rows = starts[lengths == length, None] + np.arange(length)
        layouts = codes[rows]
        # Viewed as one string of bytes, a block's layout is compared as a single value.
        packed = layouts.view(np.dtype((np.void, layouts.itemsize * length))).ravel()
        distinct, layout_of_block = np.unique(packed, return_inverse=True)
        for number in range(len(distinct)):
            yield Batch(frame, rows[layout_of_block == number])


def _repeats(column: pd.Series, length: int) -> bool:
    """Return whether `column` consists of its first `length` values, over and over."""
    if column.dtype == np.int64:
        return np.array_equal(column.to_numpy()[length:], column.to_numpy()[:-length])
    return bool(column.array[length:].equals(column.array[:-length]))


def with_label(table_batches: Sequence[Batch], column: str, label: str) -> list[Batch]:
    """Return the blocks whose `column` is `label`. Unlike a filtered frame, this copies no rows."""
    selected = [batch.select((batch.heads[column] == label).to_numpy()) for batch in table_batches]
    return [batch for batch in selected if len(batch)]


def keyed_by_next_year(table_batches: Sequence[Batch], by: list[str]) -> list[Batch]:
    """Return the blocks, each keyed by the next year that has a block with the same `by`.

    A block's true year becomes `other_year`, and blocks with no later year are dropped. Joining the
    result to the original batches pairs every block with the block before it.
    """
    if not table_batches:
        return []
    keys = pd.concat((batch.heads[[*by, "year"]] for batch in table_batches), ignore_index=True)
    all_next_years = keys.sort_values("year").groupby(by)["year"].shift(-1).sort_index().to_numpy()
    boundaries = np.cumsum([len(batch) for batch in table_batches])[:-1]
    rekeyed = []
    for batch, next_years in zip(table_batches, np.split(all_next_years, boundaries), strict=True):
        has_next = ~np.isnan(next_years)
        if has_next.any():
            earlier = batch.select(has_next)
            years = next_years[has_next].astype(np.int64)
            rekeyed.append(earlier.with_keys(other_year=earlier.heads["year"], year=years))
    return rekeyed


def outline(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the first row of each location, year, sex and period, of those keys that exist."""
    keys = [key for key in ("location", "year", "sex", "period") if key in rows]
    return first_of_each(rows, keys)


def joined(
    sides: Sequence[Sequence[Batch]], on: Sequence[str]
) -> Iterator[tuple[pd.DataFrame, list[Batch | None]]]:
    """Line up the blocks of several tables by the keys `on`, as an outer join does.

    Each side is the batches of one table. For each combination of batches that has keys in common,
    yield a frame of those keys and a list with one entry per side: a batch with one block for each
    row of keys, or None if the side lacks the keys.
    """
    indexes = [_index(side, on, number) for number, side in enumerate(sides) if side]
    if not indexes:
        return
    index = indexes[0]
    for other in indexes[1:]:
        index = index.merge(other, on=list(on), how="outer")
    batch_columns = [name for name in index.columns if name.startswith("batch")]
    for _, group in index.groupby(batch_columns, dropna=False):
        lined_up: list[Batch | None] = []
        for number, side in enumerate(sides):
            if side and group[f"batch{number}"].notna().all():
                batch = side[int(group[f"batch{number}"].iloc[0])]
                lined_up.append(batch.select(group[f"block{number}"].to_numpy(dtype=np.int64)))
            else:
                lined_up.append(None)
        yield group[list(on)].reset_index(drop=True), lined_up


def _index(side: Sequence[Batch], on: Sequence[str], side_number: int) -> pd.DataFrame:
    """Return the keys of one side of a join, each with the numbers of its batch and its block."""
    parts = []
    for batch_number, batch in enumerate(side):
        part = batch.heads[list(on)]
        part[f"batch{side_number}"] = batch_number
        part[f"block{side_number}"] = np.arange(len(batch))
        parts.append(part)
    return pd.concat(parts)
