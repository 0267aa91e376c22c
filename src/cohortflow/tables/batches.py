"""Cutting a long table into rectangular arrays, so that a stage never loops over locations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cohortflow.tables.runs import firsts, run_starts
from cohortflow.tables.starts import changes, lengths_of

_FEW_CELLS = 10_000


@dataclass
class Batch:
    """Runs of rows, such as life tables, that have the same layout, such as an age grid."""

    frame: pd.DataFrame
    rows: NDArray[np.int64]
    """Positions in `frame`, [run, row of the run]."""
    _arrays: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Columns of `frame`, shared with the batches cut from this one. pandas is slow to give one."""
    _heads: pd.DataFrame | None = field(default=None, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def heads(self) -> pd.DataFrame:
        """The first row of each run."""
        if self._heads is None:
            self._heads = self.frame.take(self.rows[:, 0]).reset_index(drop=True)
        return self._heads.copy(deep=False)

    def filed_under(self, **keys: Any) -> "Batch":
        """With these columns set in its `heads`, so that it is joined to other runs."""
        return Batch(self.frame, self.rows, self._arrays, self.heads.assign(**keys))

    def layout(self, column: str) -> NDArray[np.int64]:
        """An integer column that every run shares, [row of the run]. Null becomes 0."""
        own = self._array(column).take(self.rows[0])
        return (
            own if isinstance(own, np.ndarray) else np.asarray(own.to_numpy(np.int64, na_value=0))
        )

    def values(self, column: str) -> NDArray[np.float64]:
        """A numeric column, [run, row of the run]."""
        own, length = np.asarray(self._array(column), dtype=np.float64), self.rows.shape[1]
        if self.rows.size > _FEW_CELLS and self.rows[0, -1] - self.rows[0, 0] == length - 1:
            # Each run is then copied in one go.
            return sliding_window_view(own, length)[self.rows[:, 0]]
        return own[self.rows]

    def _array(self, column: str) -> Any:
        if column not in self._arrays:
            own = self.frame[column]
            self._arrays[column] = own.to_numpy() if own.dtype == np.int64 else own.array
        return self._arrays[column]

    def select(self, runs: NDArray[np.int64] | NDArray[np.bool_]) -> "Batch":
        heads = None if self._heads is None else self._heads.iloc[runs].reset_index(drop=True)
        return Batch(self.frame, self.rows[runs], self._arrays, heads)

    def split(self, column: str) -> dict[Any, "Batch"]:
        """Each run cut by a layout column: a batch for each of its values, in order of the rows."""
        own = self._array(column).take(self.rows[0])
        if isinstance(own, np.ndarray) and (own[1:] >= own[:-1]).all():
            bounds = [*changes(own).tolist(), len(own)]
            return {
                own[start].item(): Batch(self.frame, self.rows[:, start:end], self._arrays)
                for start, end in pairwise(bounds)
            }
        codes, labels = pd.factorize(own, use_na_sentinel=False)
        places = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes)))
        return {
            label: Batch(self.frame, self.rows[:, at], self._arrays)
            for label, at in zip(labels.tolist(), places, strict=False)
        }

    def with_values(self, **columns: NDArray[np.float64]) -> pd.DataFrame:
        """The batch's rows as a long table again, with new columns [run, row of the run]."""
        flat = {name: values.ravel() for name, values in columns.items()}
        return self.frame.take(self.rows.ravel()).assign(**flat)


def batches(frame: pd.DataFrame, by: Sequence[str], layout: Sequence[str]) -> Iterator[Batch]:
    """Group the runs of equal `by` in a sorted `frame` by the content of their `layout` columns."""
    if frame.empty:
        return
    starts = run_starts(frame, by)
    lengths = lengths_of(starts, len(frame))
    if (lengths == lengths[0]).all() and all(_repeats(frame[name], lengths[0]) for name in layout):
        yield Batch(frame, np.arange(len(frame)).reshape(len(starts), -1))
        return
    codes = frame.groupby(list(layout), dropna=False, sort=False).ngroup().to_numpy()
    for length in np.unique(lengths):
        rows = starts[lengths == length, None] + np.arange(length)
        layouts = codes[rows]
        whole_runs = layouts.view(np.dtype((np.void, layouts.itemsize * length))).ravel()
        kinds = np.unique(whole_runs, return_inverse=True)[1]
        for kind in range(kinds.max() + 1):
            yield Batch(frame, rows[kinds == kind])


def with_label(grids: Sequence[Batch], column: str, label: str) -> list[Batch]:
    """The runs whose `column` is `label`. This copies no rows, as filtering the frame would."""
    chosen = (grid.select((grid.heads[column] == label).to_numpy()) for grid in grids)
    return list(filter(len, chosen))


def under_next_year(grids: Sequence[Batch], by: list[str]) -> list[Batch]:
    """Each run filed under the next year that its `by` has. Its own becomes `other_year`."""
    if not grids:
        return []
    heads = pd.concat((grid.heads[[*by, "year"]] for grid in grids), ignore_index=True)
    later = heads.sort_values("year").groupby(by)["year"].shift(-1).sort_index().to_numpy()
    filed = []
    for grid, years in zip(grids, np.split(later, np.cumsum(list(map(len, grids)))), strict=False):
        if len(own := grid.select(has_next := ~np.isnan(years))):
            filed.append(
                own.filed_under(other_year=own.heads["year"], year=years[has_next].astype(np.int64))
            )
    return filed


def _repeats(column: pd.Series, length: int) -> bool:
    """Whether it is its first `length` values over and over."""
    if column.dtype == np.int64:
        return np.array_equal(column.to_numpy()[length:], column.to_numpy()[:-length])
    return bool(column.array[length:].equals(column.array[:-length]))


def outline(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each location, year, sex and period. It is quick where those lie together."""
    keys = [key for key in ("location", "year", "sex", "period") if key in rows]
    return firsts(rows, keys)


def joined(
    sides: Sequence[Sequence[Batch]], on: Sequence[str]
) -> Iterator[tuple[pd.DataFrame, list[Batch | None]]]:
    """Line up batches of several tables by the keys `on`, as an outer join.

    Yields some keys, and for each side a batch with a run for each key, or None if that side
    lacks them.
    """
    indexes = [_index(side, on, s) for s, side in enumerate(sides) if side]
    if not indexes:
        return
    index = indexes[0]
    for other in indexes[1:]:
        index = index.merge(other, on=list(on), how="outer")
    batch_columns = [name for name in index.columns if name.startswith("batch")]
    for _, group in index.groupby(batch_columns, dropna=False):
        lined_up = [
            side[int(group[f"batch{s}"].iloc[0])].select(group[f"run{s}"].to_numpy(dtype=np.int64))
            if side and group[f"batch{s}"].notna().all()
            else None
            for s, side in enumerate(sides)
        ]
        yield group[list(on)].reset_index(drop=True), lined_up


def _index(side: Sequence[Batch], on: Sequence[str], s: int) -> pd.DataFrame:
    """Where each key is found on side number `s`: its batch, and its run in that."""
    parts = []
    for number, batch in enumerate(side):
        part = batch.heads[list(on)]
        part[f"batch{s}"], part[f"run{s}"] = number, np.arange(len(batch))
        parts.append(part)
    return pd.concat(parts)
