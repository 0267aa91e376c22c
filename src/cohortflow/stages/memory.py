"""Running stages on DataFrames, with no output folder. The library is built on this."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cohortflow.sources.locating import FileLookup, files_in_place
from cohortflow.stages.job import Filters, Job
from cohortflow.stages.stage import Product, Record, Stage, WiringError
from cohortflow.tables.blocks import rows_with
from cohortflow.tables.quality import QUALITY, Findings
from cohortflow.tables.schema import Table


class MemoryRun:
    """Stages that run one after another, each on what was given or made before it.

    `settings` has attributes of `Config` by name, and must have all that a stage declares.
    """

    def __init__(self, settings: Mapping[str, object], files_of: FileLookup | None = None) -> None:
        self.settings = dict(settings)
        self.tables: dict[Table, pd.DataFrame] = {}
        self.records: dict[Record, list[Any]] = {}
        self.findings = Findings("inputs")
        self.files_of = files_of or files_in_place(Path())

    def run(
        self, stage: Stage, wanted: Collection[Product] | None = None, log: Findings | None = None
    ) -> None:
        """Run a stage for the `wanted` results, by default all. Rows join any that a table has.

        The stage's findings are added to `log`, by default to this run's `findings`.
        """
        for name in stage.settings:
            if name not in self.settings:
                raise WiringError(f"The stage `{stage.name}` needs the setting `{name}`.")
        job = _MemoryJob(self, stage, self.settings, stage.makes if wanted is None else wanted)
        job.run()
        (log or self.findings).include(QUALITY.stack(job.pieces.pop(QUALITY)))
        for table, pieces in job.pieces.items():
            if table in self.tables:
                pieces.insert(0, self.tables[table])
            rows = table.stack(pieces)
            is_finished = len(pieces) == 1 or table in stage.deals
            self.tables[table] = rows if is_finished else table.validated(rows)
        for record, entries in job.entries.items():
            self.records.setdefault(record, []).extend(entries)


class _MemoryJob(Job):
    def __init__(
        self,
        memory_run: MemoryRun,
        stage: Stage,
        settings: Mapping[str, object],
        wanted: Collection[Product],
    ) -> None:
        super().__init__(stage, settings, wanted, memory_run.files_of)
        self._tables = memory_run.tables
        self._records = memory_run.records
        self.pieces = defaultdict[Table, list[pd.DataFrame]](list)
        self.entries = defaultdict[Record, list[object]](list)

    def _has(self, product: Product) -> bool:
        return product in self._tables or product in self._records

    def _load_table(self, table: Table, columns: list[str], filters: Filters) -> pd.DataFrame:
        rows = table.shape(self._tables[table])[columns]
        for column, values in filters.items():
            rows = rows_with(rows, column, values)
        return rows.reset_index(drop=True)

    def _load_pieces(self, table: Table, filters: Filters) -> Iterator[pd.DataFrame]:
        yield self._load_table(table, [column.name for column in table.columns], filters)

    def _load_record(self, record: Record) -> list[Any]:
        return self._records[record]

    def _store_table(self, table: Table, rows: pd.DataFrame) -> None:
        self.pieces[table].append(rows)

    def _store_record(self, record: Record, entries: list[object]) -> None:
        self.entries[record] += entries
