"""Tables on disk."""

import json
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_, or_
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from cohortflow.tables.schema import Table
from cohortflow.version import FORMAT_VERSION

AT_BIRTH = pc.field("age") == 0
OPEN_GROUPS = pc.field("age_width").is_null()

_ROWS_PER_RANGE = 1_000_000
_ROWS_PER_GROUP = 100_000
"""What a reader who filters by key has to read at least."""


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
    stored = pa.Table.from_pandas(frame, preserve_index=False)
    metadata = {**stored.schema.metadata, b"cohortflow": json.dumps(about)}
    folder.mkdir(parents=True, exist_ok=True)
    pq.write_table(stored.replace_schema_metadata(metadata), path_in(folder, table))


def read(folder: Path, table: Table, rows: pc.Expression | None = None) -> pd.DataFrame:
    """The table in `folder`, or some `rows` of it. Empty if the folder has no such table."""
    path = path_in(folder, table)
    if not path.exists():
        return table.stack([])
    return table.shape(pq.read_table(path, filters=rows).to_pandas())


def read_columns(
    folder: Path, table: Table, names: list[str], rows: pc.Expression | None = None
) -> pd.DataFrame:
    if not (path := path_in(folder, table)).exists():
        return table.stack([])[names]
    frame: pd.DataFrame = pq.read_table(path, columns=names, filters=rows).to_pandas()
    return frame


def counts(folder: Path, table: Table, key: str) -> pd.Series:
    """The rows that have each value of `key`, in its order."""
    parts = (rows[key].value_counts() for rows in _batches(folder, table, [key]))
    found: pd.Series = pd.concat(parts).groupby(level=0).sum()
    return found


def sums(folder: Path, table: Table, keys: list[str], column: str) -> pd.Series:
    """A column's sums by `keys`, without holding the whole table."""
    frames = _batches(folder, table, list(dict.fromkeys([*keys, column])))
    parts: pd.Series = pd.concat(rows.groupby(keys)[column].sum() for rows in frames)
    return parts.groupby(keys).sum()


def _batches(folder: Path, table: Table, names: list[str]) -> Iterator[pd.DataFrame]:
    yield table.stack([])[names]
    if (path := path_in(folder, table)).exists():
        for batch in pq.ParquetFile(path).iter_batches(_ROWS_PER_RANGE, columns=names):
            yield batch.to_pandas()


def merge(
    parts: Sequence[Path], folder: Path, table: Table, rows_per_range: int = _ROWS_PER_RANGE
) -> int:
    """Merge the shards' files into one in key order, a range of keys at a time. Counts the rows."""
    dataset = ds.dataset([str(part) for part in parts], format="parquet")
    order = [(name, "ascending") for name in table.sort_order]
    folder.mkdir(parents=True, exist_ok=True)
    with pq.ParquetWriter(path_in(folder, table), dataset.schema, compression="zstd") as writer:
        for wanted in _key_ranges(dataset, table, rows_per_range):
            rows = dataset.to_table(filter=wanted).sort_by(order).combine_chunks()
            writer.write_table(rows, _ROWS_PER_GROUP)
    return int(dataset.count_rows())


def _key_ranges(dataset: ds.Dataset, table: Table, rows: int) -> Iterator[pc.Expression | None]:
    """Filters for successive ranges of about `rows` rows, none of which splits a location."""
    if "location" not in table.key_names or dataset.count_rows() <= rows:
        yield None
        return
    leading = table.key_names[: table.key_names.index("location") + 1]
    sizes = pd.concat(
        part.to_table(columns=leading).to_pandas().value_counts()
        for part in dataset.get_fragments()
    ).sort_index()
    keys = sizes.index.to_frame(index=False)
    for _, in_range in keys.groupby((sizes.cumsum() - sizes).to_numpy() // rows):
        groups = [g for _, g in in_range.groupby(leading[:-1])] if leading[:-1] else [in_range]
        yield reduce(
            or_,
            (
                reduce(and_, (pc.field(name).isin(group[name].tolist()) for name in leading))
                for group in groups
            ),
        )
