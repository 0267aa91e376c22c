"""Published tables on disk."""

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
"""What a reader who filters by key has to read at least."""

_WRITE_BATCH = 20_000


def path_in(folder: Path, table: Table) -> Path:
    return folder / f"{table.name}.parquet"


def write(folder: Path, table: Table, frame: pd.DataFrame) -> None:
    write_pieces(folder, table, [compact(frame, table.columns)])


def write_pieces(folder: Path, table: Table, pieces: Iterable[pa.RecordBatch]) -> None:
    """Store compact rows with their units and the format version."""
    schema = _schema(table)
    coded = pa.schema(
        own.with_type(ENCODED_TEXT) if own.type == ENCODED_TEXT.value_type else own
        for own in schema
    )
    folder.mkdir(parents=True, exist_ok=True)
    with writer(path_in(folder, table), coded, store_schema=False) as file:
        for group in _grouped(pieces):
            file.write_batch(as_arrow(group, table.columns))
        # Codes are written three times as fast as text, but readers are to get text.
        file.add_key_value_metadata(
            schema.metadata | {b"ARROW:schema": b64encode(schema.serialize())}
        )


def writer(path: Path, schema: pa.Schema, **options: Any) -> pq.ParquetWriter:
    # Trying a dictionary on floats costs time and room.
    repetitive = [own.name for own in schema if not pa.types.is_floating(own.type)]
    return pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        use_dictionary=repetitive,
        write_batch_size=_WRITE_BATCH,
        **options,
    )


def _schema(table: Table) -> pa.Schema:
    about = {
        "format_version": FORMAT_VERSION,
        "table": table.name,
        "keys": table.key_names,
        "units": {column.name: column.unit for column in table.columns if column.unit},
    }
    schema = pa.Schema.from_pandas(table.stack([]), preserve_index=False)
    return schema.with_metadata(schema.metadata | {b"cohortflow": json.dumps(about)})


def _grouped(pieces: Iterable[pa.RecordBatch]) -> Iterator[list[pa.RecordBatch]]:
    group, room = [], ROWS_PER_GROUP
    for piece in pieces:
        start = 0
        while start < len(piece):
            group.append(taken := piece.slice(start, room))
            start, room = start + len(taken), room - len(taken)
            if not room:
                yield group
                group, room = [], ROWS_PER_GROUP
    if group:
        yield group
