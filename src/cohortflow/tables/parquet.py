"""Tables on disk."""

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cohortflow.tables.runs import firsts, run_starts, summed
from cohortflow.tables.schema import Table
from cohortflow.version import FORMAT_VERSION

AT_BIRTH = pc.field("age") == 0

WRITE_BATCH = 20_000
_ROWS_PER_BATCH = 1_000_000
_FEWEST_IN_A_GROUP = 8_000


def of_locations(locations: Sequence[str]) -> pc.Expression:
    return pc.field("location").isin(pa.array(locations, pa.large_string()))


def path_in(folder: Path, table: Table) -> Path:
    return folder / f"{table.name}.parquet"


def write(folder: Path, table: Table, frame: pd.DataFrame) -> None:
    """Store `frame` with its units and the format version. NaN is stored as null."""
    about = {
        "format_version": FORMAT_VERSION,
        "table": table.name,
        "keys": table.key_names,
        "units": {column.name: column.unit for column in table.columns if column.unit},
    }
    stored = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    schema = stored.schema.with_metadata(
        {**stored.schema.metadata, b"cohortflow": json.dumps(about)}
    )
    folder.mkdir(parents=True, exist_ok=True)
    with pq.ParquetWriter(
        path_in(folder, table),
        schema,
        compression="none",
        use_dictionary=repetitive_columns(schema),
        write_statistics=False,
        write_batch_size=WRITE_BATCH,
    ) as file:
        for start, end in pairwise(_group_bounds(frame, table)):
            file.write_table(stored.slice(start, end - start))


def repetitive_columns(schema: pa.Schema) -> list[str]:
    """Those that gain from a dictionary. Trying one on floats costs time and room."""
    return [field.name for field in schema if not pa.types.is_floating(field.type)]


def _group_bounds(frame: pd.DataFrame, table: Table) -> list[int]:
    """Row groups end where locations do, so that a merge holds little of each shard."""
    bounds = [0]
    if len(frame) > _FEWEST_IN_A_GROUP:
        for start in run_starts(frame, table.location_keys).tolist():
            if start - bounds[-1] >= _FEWEST_IN_A_GROUP:
                bounds.append(start)
    return [*bounds, len(frame)]


def read(folder: Path, table: Table, rows: pc.Expression | None = None) -> pd.DataFrame:
    """The table in `folder`, or some `rows` of it. Empty if the folder has no such table."""
    path = path_in(folder, table)
    if not path.exists():
        return table.stack([])
    return table.shape(_frame(path, None, rows))


def read_columns(
    folder: Path, table: Table, names: list[str], rows: pc.Expression | None = None
) -> pd.DataFrame:
    if not (path := path_in(folder, table)).exists():
        return table.stack([])[names]
    return _frame(path, names, rows)


def _frame(path: Path, names: list[str] | None, rows: pc.Expression | None) -> pd.DataFrame:
    if rows is None:
        stored = pq.ParquetFile(path, pre_buffer=False).read(names, use_threads=False)
    else:
        stored = pq.read_table(path, columns=names, filters=rows, pre_buffer=False)
    # pandas would join a text column's chunks at every `take`.
    frame: pd.DataFrame = stored.combine_chunks().to_pandas(use_threads=False)
    return frame


def counts(folder: Path, table: Table, key: str) -> pd.Series:
    """The rows that have each value of `key`, in its order."""
    parts = (rows[key].value_counts() for rows in _batches(folder, table, [key]))
    found: pd.Series = pd.concat(parts).groupby(level=0).sum()
    return found


def distinct(folder: Path, table: Table, keys: list[str]) -> pd.DataFrame:
    parts = pd.concat(firsts(rows, keys) for rows in _batches(folder, table, keys))
    return parts.drop_duplicates(ignore_index=True)


def sums(folder: Path, table: Table, keys: list[str], column: str) -> pd.Series:
    """A column's sums by `keys`, without holding the whole table."""
    frames = _batches(folder, table, [*keys, column])
    parts = pd.concat(summed(rows, keys, column) for rows in frames)
    return parts.groupby(keys)[column].sum()


def _batches(folder: Path, table: Table, names: list[str]) -> Iterator[pd.DataFrame]:
    yield table.stack([])[names]
    if (path := path_in(folder, table)).exists():
        for batch in pq.ParquetFile(path).iter_batches(_ROWS_PER_BATCH, columns=names):
            yield batch.to_pandas()
