"""Reading the Parquet tables of a run, whether it is published or still being put together."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cohortflow.tables import parquet
from cohortflow.tables.blocks import block_sums, first_of_each
from cohortflow.tables.schema import Table

_ROWS_PER_BATCH = 1_000_000


@dataclass(frozen=True)
class StoredTables:
    """A folder of a run's tables.

    A table that the run did not make reads as empty. If the run made a table and its file is
    missing, reading it raises `FileNotFoundError`.
    """

    folder: Path
    names: Collection[str]
    """The tables that the run made, as its manifest lists them."""

    def read(self, table: Table, rows: pc.Expression | None = None) -> pd.DataFrame:
        """Return the whole table, or the rows that pass the filter `rows`."""
        if table.name not in self.names:
            return table.stack([])
        return table.shape(self._load(table, None, rows))

    def read_columns(
        self, table: Table, columns: list[str], rows: pc.Expression | None = None
    ) -> pd.DataFrame:
        """Return some columns of the table, or of the rows that pass the filter `rows`."""
        if table.name not in self.names:
            return table.stack([])[columns]
        return self._load(table, columns, rows)

    def counts(self, table: Table, key: str) -> pd.Series:
        """Return the number of rows for each value of `key`, sorted by that value."""
        parts = (rows[key].value_counts() for rows in self._batches(table, [key]))
        counts: pd.Series = pd.concat(parts).groupby(level=0).sum()
        return counts

    def distinct(self, table: Table, keys: list[str]) -> pd.DataFrame:
        """Return each combination of `keys` that the table has, once."""
        parts = pd.concat(first_of_each(rows, keys) for rows in self._batches(table, keys))
        return parts.drop_duplicates(ignore_index=True)

    def sums(self, table: Table, keys: list[str], column: str) -> pd.Series:
        """Return the sums of `column` by `keys`, without holding the whole table in memory."""
        batches = self._batches(table, [*keys, column])
        parts = pd.concat(block_sums(rows, keys, column) for rows in batches)
        return parts.groupby(keys)[column].sum()

    def _load(
        self, table: Table, columns: list[str] | None, rows: pc.Expression | None
    ) -> pd.DataFrame:
        path = parquet.path_in(self.folder, table)
        if rows is None:
            stored = pq.ParquetFile(path, pre_buffer=False).read(columns, use_threads=False)
        else:
            stored = pq.read_table(path, columns=columns, filters=rows, pre_buffer=False)
        # pandas would join a text column's chunks at every `take`.
        frame: pd.DataFrame = stored.combine_chunks().to_pandas(use_threads=False)
        return frame

    def _batches(self, table: Table, columns: list[str]) -> Iterator[pd.DataFrame]:
        yield table.stack([])[columns]
        if table.name in self.names:
            file = pq.ParquetFile(parquet.path_in(self.folder, table))
            for batch in file.iter_batches(_ROWS_PER_BATCH, columns=columns):
                yield batch.to_pandas()
