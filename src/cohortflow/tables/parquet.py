"""Writing the published tables as Parquet files."""

import json
from base64 import b64encode
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cohortflow.tables.compact import ENCODED_TEXT, as_arrow, compact
from cohortflow.tables.schema import Table
from cohortflow.version import FORMAT_VERSION

ROWS_PER_GROUP = 100_000
"""The size of a row group, which is the least that a reader who filters by key has to read."""

_ROWS_PER_WRITE = 20_000


def path_in(folder: Path, table: Table) -> Path:
    """Return the path of the Parquet file of `table` in `folder`."""
    return folder / f"{table.name}.parquet"


def write(folder: Path, table: Table, frame: pd.DataFrame) -> None:
    """Write `frame`, which must be in key order, as the Parquet file of `table` in `folder`."""
    write_pieces(folder, table, [compact(frame, table.columns)])


def write_pieces(folder: Path, table: Table, pieces: Iterable[pa.RecordBatch]) -> None:
    """Write consecutive pieces of compact rows as the Parquet file of `table` in `folder`.

    The file's metadata states the keys, the units and the format version. Its bytes do not depend
    on where the pieces begin and end.
    """
    schema = _schema(table)
    # Dictionary-encoded text is written three times as fast as plain text.
    encoded_schema = pa.schema(
        field.with_type(ENCODED_TEXT) if field.type == ENCODED_TEXT.value_type else field
        for field in schema
    )
    folder.mkdir(parents=True, exist_ok=True)
    with writer(path_in(folder, table), encoded_schema, store_schema=False) as file:
        for group in _row_groups(pieces):
            file.write_batch(as_arrow(group, table.columns))
        # The file states the plain schema, so that readers get text and not categories.
        file.add_key_value_metadata(
            schema.metadata | {b"ARROW:schema": b64encode(schema.serialize())}
        )


def writer(path: Path, schema: pa.Schema, **options: Any) -> pq.ParquetWriter:
    """Open a Parquet file for writing, with the compression that all published tables have."""
    # Floats seldom repeat, so trying a dictionary on them costs time and room.
    repetitive = [field.name for field in schema if not pa.types.is_floating(field.type)]
    return pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        use_dictionary=repetitive,
        write_batch_size=_ROWS_PER_WRITE,
        **options,
    )


def _schema(table: Table) -> pa.Schema:
    metadata = {
        "format_version": FORMAT_VERSION,
        "table": table.name,
        "keys": table.key_names,
        "units": {column.name: column.unit for column in table.columns if column.unit},
    }
    schema = pa.Schema.from_pandas(table.stack([]), preserve_index=False)
    return schema.with_metadata(schema.metadata | {b"cohortflow": json.dumps(metadata)})


def _row_groups(pieces: Iterable[pa.RecordBatch]) -> Iterator[list[pa.RecordBatch]]:
    """Cut and gather `pieces` into lists of `ROWS_PER_GROUP` rows. The last list may have fewer."""
    group = []
    room = ROWS_PER_GROUP
    for piece in pieces:
        start = 0
        while start < len(piece):
            rows = piece.slice(start, room)
            group.append(rows)
            start += len(rows)
            room -= len(rows)
            if room == 0:
                yield group
                group = []
                room = ROWS_PER_GROUP
    if group:
        yield group
