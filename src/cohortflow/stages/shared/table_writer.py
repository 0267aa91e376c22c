"""Writing tables that may be too large to hold, from many small parts."""

from collections.abc import Sequence

import pandas as pd

from cohortflow.stages.job import Job
from cohortflow.tables.schema import Table
from cohortflow.tables.wide import Wide, build_table

ROWS_PER_PIECE = 1_000_000
"""The rows of a table that are held before they are written. Writing needs 300 bytes a row."""


class TableWriter:
    """Gathers the parts of some tables, and writes a piece whenever a table has enough rows."""

    def __init__(self, job: Job, tables: Sequence[Table]) -> None:
        self._job = job
        self._parts: dict[Table, list[Wide | pd.DataFrame]] = {table: [] for table in tables}
        self._row_counts = dict.fromkeys(tables, 0)

    def add(self, table: Table, part: Wide | pd.DataFrame) -> None:
        """Add rows of a table. One part is never split between pieces."""
        self._parts[table].append(part)
        if isinstance(part, Wide):
            self._row_counts[table] += len(part.blocks) * len(part.layout)
        else:
            self._row_counts[table] += len(part)
        if self._row_counts[table] >= ROWS_PER_PIECE:
            self._write(table)

    def finish(self) -> None:
        """Write what is left of each table, even if that is no rows."""
        for table in self._parts:
            self._write(table)

    def _write(self, table: Table) -> None:
        if self._job.wants(table):
            self._job.write(table, build_table(table, self._parts[table]))
        self._parts[table] = []
        self._row_counts[table] = 0
