"""Runs of rows with the same keys. Long tables have few runs, so these beat hashing every row."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.tables.starts import lengths_of


def run_starts(frame: pd.DataFrame, by: Sequence[str]) -> NDArray[np.int64]:
    """Positions at which any of the `by` columns changes. A null starts a run."""
    is_new = np.zeros(len(frame), dtype=bool)
    is_new[:1] = True
    for name in by:
        column = frame[name]
        own = column.to_numpy() if column.dtype == np.int64 else column.array
        differs = own[1:] != own[:-1]
        is_plain = isinstance(differs, np.ndarray)
        is_new[1:] |= differs if is_plain else differs.to_numpy(dtype=bool, na_value=True)
    return np.flatnonzero(is_new)


def firsts(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """`frame.drop_duplicates(by)`."""
    return frame.take(run_starts(frame, by)).drop_duplicates(by)


def lasts(frame: pd.DataFrame, by: Sequence[str]) -> NDArray[np.bool_]:
    """Which rows end a run."""
    is_last = np.zeros(len(frame), dtype=bool)
    is_last[run_starts(frame, by) - 1] = True
    return is_last


def having(frame: pd.DataFrame, column: str, labels: Iterable[str]) -> pd.DataFrame:
    """`frame[frame[column].isin(labels)]`, with no copy if that is all of it."""
    starts = run_starts(frame, [column])
    is_wanted = frame[column].take(starts).isin(list(labels)).to_numpy()
    return frame if is_wanted.all() else frame[is_wanted.repeat(lengths_of(starts, len(frame)))]


def summed(frame: pd.DataFrame, by: Sequence[str], column: str) -> pd.DataFrame:
    """The first row of each run, with the run's sum in `column`."""
    starts = run_starts(frame, by)
    values = frame[column].to_numpy(np.float64, na_value=0)
    return frame.take(starts).assign(**{column: np.add.reduceat(values, starts)})


def mapped(frame: pd.DataFrame, column: str, values: pd.Series) -> NDArray[np.float64]:
    """For each row, the one of `values` that its `column` names. NaN if there is none."""
    starts = run_starts(frame, [column])
    found = frame[column].take(starts).map(values).to_numpy(np.float64, na_value=np.nan)
    return np.repeat(found, lengths_of(starts, len(frame)))


def in_order(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    if (distinct := in_key_order(frame, keys)) is not None:
        return distinct
    return frame.sort_values(list(keys), ignore_index=True)


def in_key_order(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame | None:
    """`frame` sorted, if moving whole runs does that and shows that no key repeats. Else None."""
    if len(keys) < 2 or frame[keys[-1]].dtype != np.int64:
        return None
    starts, last = run_starts(frame, keys[:-1]), frame[keys[-1]].to_numpy()
    rises = np.append(True, last[1:] > last[:-1])
    rises[starts] = True
    if not rises.all():
        return None
    heads = frame[list(keys[:-1])].take(starts).reset_index(drop=True).sort_values(list(keys[:-1]))
    if heads.duplicated().any():
        return None
    if not heads.index.is_monotonic_increasing:
        lengths = lengths_of(starts, len(frame))[heads.index]
        shifts = starts[heads.index] - (np.cumsum(lengths) - lengths)
        frame = frame.take(np.arange(len(frame)) + np.repeat(shifts, lengths))
    return frame.reset_index(drop=True)
