"""Dealing the locations into shards, without holding all their rows in memory."""

import hashlib
import json
import math
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from cohortflow.tables.batches import outline
from cohortflow.tables.compact import Rows, as_frame, compact_parts
from cohortflow.tables.runs import run_starts
from cohortflow.tables.schema import Table
from cohortflow.tables.starts import lengths_of

_ROWS_PER_SHARD = 2_000_000
_ROWS = "rows.arrows"


class _Parcel(NamedTuple):
    """One location's rows from one file, as an Arrow stream within `_ROWS`."""

    table: str
    location: str
    offset: int
    size: int
    sha256: bytes


@dataclass
class ShardWriter:
    """Keeps rows on disk until all are read, since the number of shards follows from theirs."""

    folder: Path
    rows: int = 0
    _parcels: list[_Parcel] = field(default_factory=list)

    def hold(self, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
        """A `joining.Hold`."""
        self.folder.mkdir(parents=True, exist_ok=True)
        places = _by_location(rows)
        streams = map(_packed, compact_parts(rows, table.columns, places.values()))
        with (self.folder / _ROWS).open("ab") as file:
            for location, stream in zip(places, streams, strict=True):
                sha256 = hashlib.sha256(stream).digest()
                self._parcels.append(
                    _Parcel(table.name, location, file.tell(), len(stream), sha256)
                )
                file.write(stream)
        self.rows += len(rows)
        return outline(rows)

    @property
    def shards_needed(self) -> int:
        """One, or an even number, so that two cores finish together."""
        return (
            2 * math.ceil(self.rows / _ROWS_PER_SHARD / 2) if 2 * self.rows > _ROWS_PER_SHARD else 1
        )

    def deal(self, shards: int) -> list[str]:
        """List each shard's parcels. Gives a hash of each shard, which no other's rows affect."""
        hashes = [hashlib.sha256() for _ in range(shards)]
        lists = [defaultdict[str, list[tuple[int, int]]](list) for _ in range(shards)]
        for parcel in self._parcels:
            # This hash is the same on every machine, as Python's own is not.
            home = zlib.crc32(parcel.location.encode()) % shards
            hashes[home].update(parcel.table.encode() + parcel.sha256)
            lists[home][parcel.table].append((parcel.offset, parcel.size))
        for shard, own in enumerate(lists):
            (self.folder / f"{shard}.json").write_text(json.dumps(own), "utf-8")
        return [own.hexdigest() for own in hashes]


def dealt(folder: Path, shard: str, table: Table) -> pd.DataFrame:
    """A shard's rows of one table."""
    parcels = json.loads((folder / f"{shard}.json").read_text("utf-8")).get(table.name)
    if not parcels:
        return table.stack([])
    with pa.OSFile(str(folder / _ROWS)) as file:
        parts = [
            pa.ipc.open_stream(file.read_at(size, at)).read_next_batch() for at, size in parcels
        ]
    return as_frame(parts, table.columns)


def _by_location(rows: pd.DataFrame) -> dict[str, Rows]:
    """Where each one's rows are. Findings about no location count as one more."""
    starts = run_starts(rows, ["location"])
    codes, names = pd.factorize(rows["location"].take(starts).fillna(""))
    lengths = lengths_of(starts, len(rows))
    if len(names) == len(starts):
        return dict(zip(names, map(slice, starts, starts + lengths), strict=True))
    order = np.argsort(np.repeat(codes.astype(np.int32), lengths), kind="stable")
    ends = np.cumsum(np.bincount(codes, lengths)).astype(np.int64)
    return dict(zip(names, np.split(order, ends[:-1]), strict=True))


def _packed(rows: pa.RecordBatch) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, rows.schema) as writer:
        writer.write_batch(rows)
    return sink.getvalue()
