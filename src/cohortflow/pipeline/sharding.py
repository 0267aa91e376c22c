"""Splitting the locations into shards, each of which gets one job of every sharded stage.

The number of shards is chosen from the inputs' size before they are read, so that Snakemake knows
every job from the start. A shard that turns out too large for memory is cut into chunks, which
its jobs work through one after another. Results depend on neither.
"""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cohortflow.config.model import Config
from cohortflow.config.source import Source
from cohortflow.errors import InputError
from cohortflow.pipeline.pieces import piece_name
from cohortflow.sources.locating import files_at, input_places
from cohortflow.tables import work
from cohortflow.tables.blocks import block_lengths, block_starts
from cohortflow.tables.schema import Table

ROWS_PER_CHUNK = 2_500_000
"""With this many rows of input, the largest job of a shard needs about 1.5 GB."""

_BYTES_PER_SHARD = 60_000_000
"""About two million rows of a tidy CSV file."""
_USUAL_COMPRESSION = dict.fromkeys(
    [".bz2", ".gz", ".parquet", ".rda", ".rdata", ".xlsx", ".xz", ".zip"], 4
)
_USUAL_DOWNLOAD_BYTES = 10_000_000


def shards_for(config: Config) -> int:
    """Return one shard for small inputs, and else an even number, so two cores finish together."""
    size = sum(_unpacked_size(place, source) for place, source in input_places(config))
    shards = size / _BYTES_PER_SHARD
    return 1 if shards <= 0.5 else 2 * math.ceil(shards / 2)


def _unpacked_size(place: Path, source: Source) -> int:
    """Return a guess at the bytes that a source's files have once they are unpacked."""
    try:
        return sum(
            path.stat().st_size * _USUAL_COMPRESSION.get(path.suffix.lower(), 1)
            for path in files_at(place)
        )
    except (InputError, OSError):
        # Either the file is still to be downloaded, or reading it will say what is wrong.
        return _USUAL_DOWNLOAD_BYTES if source.url else 0


class ShardWriter:
    """Writes rows to a subfolder for each shard, whose bytes no other shard's rows affect."""

    def __init__(self, folder: Path, shards: int, tables: Sequence[Table]) -> None:
        self._folder = folder
        self._shards = shards
        self._tables = tables
        self._files = defaultdict[tuple[int, Table], list[Path]](list)
        self._row_counts = Counter[int]()
        for shard in range(shards):
            (folder / str(shard)).mkdir()

    def write(self, table: Table, rows: pd.DataFrame) -> None:
        """Add rows to the shards of their locations, all in the first chunk for now."""
        for shard, rows_of_shard in _split(rows, 1, self._shards):
            files = self._files[shard, table]
            files.append(self._path(shard, table, 0, len(files)))
            work.write_file(files[-1], table, rows_of_shard)
            self._row_counts[shard] += len(rows_of_shard)

    def finish(self) -> None:
        """Cut the large shards into chunks, and give each chunk a piece of every table."""
        for shard in range(self._shards):
            chunks = max(math.ceil(self._row_counts[shard] / ROWS_PER_CHUNK), 1)
            for table in self._tables:
                if chunks > 1:
                    self._cut_into_chunks(shard, table, chunks)
                for chunk in range(chunks):
                    first_piece = self._path(shard, table, chunk, 0)
                    if not first_piece.exists():
                        work.write_file(first_piece, table, table.stack([]))

    def _cut_into_chunks(self, shard: int, table: Table, chunks: int) -> None:
        for number, path in enumerate(self._files[shard, table]):
            rows = work.read_files([path], table, None, {})
            path.unlink()
            for chunk, rows_of_chunk in _split(rows, self._shards, chunks):
                work.write_file(self._path(shard, table, chunk, number), table, rows_of_chunk)

    def _path(self, shard: int, table: Table, chunk: int, number: int) -> Path:
        return self._folder / str(shard) / piece_name(table, chunk, number)


def _split(rows: pd.DataFrame, divisor: int, parts: int) -> Iterator[tuple[int, pd.DataFrame]]:
    """Yield each part that has rows. A row's part is (its location's hash // divisor) % parts.

    Findings that concern no location count as one more location.
    """
    starts = block_starts(rows, ["location"])
    codes, locations = pd.factorize(rows["location"].take(starts).fillna(""))
    # This hash is the same on every machine, as Python's own is not.
    hashes = np.array([zlib.crc32(location.encode()) for location in locations], np.int64)
    part_of_location = (hashes // divisor % parts).astype(np.int16)
    part_of_row = part_of_location[codes].repeat(block_lengths(starts, len(rows)))
    for part in np.unique(part_of_location).tolist():
        yield part, rows if parts == 1 else rows.take(np.flatnonzero(part_of_row == part))
