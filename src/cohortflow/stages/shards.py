"""Dealing the locations into shards, without holding all their rows in memory."""

import hashlib
import math
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cohortflow.tables.batches import outline
from cohortflow.tables.schema import Table

_ROWS_PER_SHARD = 1_000_000
_PACKED = pa.ipc.IpcWriteOptions(compression="lz4")


@dataclass
class Dealer:
    """Keeps rows on disk until all are read, since the number of shards follows from theirs."""

    folder: Path
    rows: int = 0
    _held: list[tuple[str, Path]] = field(default_factory=list)

    def hold(self, name: str, rows: pd.DataFrame) -> pd.DataFrame:
        """A `joining.Hold`."""
        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / f"{len(self._held)}.held"
        table = pa.Table.from_pandas(rows, preserve_index=False).replace_schema_metadata()
        with pa.ipc.new_stream(str(path), table.schema, options=_PACKED) as writer:
            writer.write_table(table)
        self._held.append((name, path))
        self.rows += len(rows)
        return outline(rows)

    @property
    def shards_needed(self) -> int:
        return max(math.ceil(self.rows / _ROWS_PER_SHARD), 1)

    def deal(self, shards: int) -> list[str]:
        """Write a folder for each shard. Gives a hash of each, which no other's rows affect."""
        hashes = [hashlib.sha256() for _ in range(shards)]
        for shard in range(shards):
            (self.folder / str(shard)).mkdir(parents=True)
        for name, path in self._held:
            with pa.OSFile(str(path)) as file:
                rows = pa.ipc.open_stream(file).read_all().combine_chunks()
            homes = _homes(rows["location"], shards)
            order = np.argsort(homes, kind="stable")
            bounds = np.searchsorted(homes[order], np.arange(shards + 1))
            for shard in np.flatnonzero(np.diff(bounds)).tolist():
                stream = _as_stream(rows.take(order[bounds[shard] : bounds[shard + 1]]))
                hashes[shard].update(name.encode())
                hashes[shard].update(stream)
                with (self.folder / str(shard) / f"{name}.arrows").open("ab") as file:
                    file.write(stream)
            path.unlink()
            del rows
        return [own.hexdigest() for own in hashes]


def dealt(shard: Path, table: Table) -> pd.DataFrame:
    """A shard's rows of one table, which are a stream from each file that had some."""
    parts = []
    if (path := shard / f"{table.name}.arrows").exists():
        with pa.OSFile(str(path)) as file:
            while file.tell() < file.size():
                parts.append(pa.ipc.open_stream(file).read_all())
    return table.stack([pa.concat_tables(parts).to_pandas()] if parts else [])


def _homes(locations: pa.ChunkedArray, shards: int) -> np.ndarray:
    """A shard for each row, by a hash of its location that is the same on every machine."""
    coded = pc.dictionary_encode(locations.combine_chunks(), null_encoding="encode")
    homes = [zlib.crc32((name or "").encode()) % shards for name in coded.dictionary.to_pylist()]
    return np.array(homes, dtype=np.uint16).take(np.asarray(coded.indices))


def _as_stream(rows: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, rows.schema, options=_PACKED) as writer:
        writer.write_table(rows)
    return sink.getvalue()
