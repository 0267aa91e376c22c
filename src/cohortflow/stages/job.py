"""What a stage's function is given: its inputs and settings, and a place for its results."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from pkgutil import resolve_name
from typing import Any, cast

import pandas as pd
from pandera.errors import SchemaError

from cohortflow.config.model import Config
from cohortflow.sources.locating import FileLookup
from cohortflow.stages.stage import Product, Record, Stage, WiringError
from cohortflow.tables.quality import QUALITY, Findings
from cohortflow.tables.schema import Table

Filters = Mapping[str, Sequence[str]]
"""For some text columns, the values of the rows that are wanted."""


class Job(ABC):
    """One call of a stage's function, which can reach only what the stage declares.

    A subclass says where the tables are kept: in the output folder, or in memory.
    """

    def __init__(
        self,
        stage: Stage,
        settings: Mapping[str, object],
        wanted: Collection[Product],
        files_of: FileLookup,
    ) -> None:
        self.stage = stage
        self.settings = cast(Config, _DeclaredSettings(stage, settings))
        self.findings = Findings("inputs")
        self.files_of = files_of
        self._wanted = wanted
        self._written: set[Product] = set()

    def run(self) -> str:
        """Call the stage's function, store its findings, and return its words for the progress."""
        progress: str = resolve_name(self.stage.compute)(self)
        for product in self._wanted:
            if product not in self._written:
                raise WiringError(
                    f"The stage `{self.stage.name}` declares `{product.name}` and did not write it."
                )
        self._store_table(QUALITY, QUALITY.validated(self.findings.unsorted()))
        return progress

    def read(
        self, table: Table, columns: Sequence[str] | None = None, **filters: Sequence[str]
    ) -> pd.DataFrame:
        """Return a table in key order: its keys and `columns`, of the rows that pass `filters`."""
        names = [
            column.name
            for column in table.columns
            if columns is None or column in table.keys or column.name in columns
        ]
        if not self._is_available(table):
            return table.stack([])[names]
        return self._load_table(table, names, _as_lists(filters))

    def read_in_pieces(self, table: Table, **filters: Sequence[str]) -> Iterator[pd.DataFrame]:
        """Yield a table that is too large to hold, in the pieces in which it was written."""
        if self._is_available(table):
            yield from self._load_pieces(table, _as_lists(filters))

    def read_record(self, record: Record) -> list[Any]:
        """Return the entries of a record."""
        return self._load_record(record) if self._is_available(record) else []

    def wants(self, product: Product) -> bool:
        """Return whether the config, or the library's caller, asks for this result."""
        if product not in self.stage.makes:
            raise WiringError(
                f"The stage `{self.stage.name}` writes `{product.name}`, which is not among what "
                "it `publishes` or `passes_on`."
            )
        return product in self._wanted

    def write(self, table: Table, rows: pd.DataFrame) -> None:
        """Validate and store rows of a table, if it is wanted. A large table may come in pieces."""
        if not self.wants(table):
            return
        try:
            rows = table.shape(rows) if table in self.stage.deals else table.validated(rows)
        except (KeyError, SchemaError) as error:
            raise WiringError(
                f"The stage `{self.stage.name}` made rows that do not fit `{table.name}`: {error}"
            ) from error
        self._store_table(table, rows)
        self._written.add(table)

    def write_record(self, record: Record, entries: Sequence[object]) -> None:
        """Store entries of a record, if it is wanted."""
        if self.wants(record):
            self._store_record(record, list(entries))
            self._written.add(record)

    def _is_available(self, product: Product) -> bool:
        if product not in self.stage.reads:
            raise WiringError(
                f"The stage `{self.stage.name}` reads `{product.name}`, which is not among its "
                "`needs` or `optional`."
            )
        if self._has(product):
            return True
        if product in self.stage.optional:
            return False
        raise WiringError(
            f"The stage `{self.stage.name}` needs `{product.name}`, which is missing."
        )

    @abstractmethod
    def _has(self, product: Product) -> bool: ...

    @abstractmethod
    def _load_table(self, table: Table, columns: list[str], filters: Filters) -> pd.DataFrame: ...

    @abstractmethod
    def _load_pieces(self, table: Table, filters: Filters) -> Iterator[pd.DataFrame]: ...

    @abstractmethod
    def _load_record(self, record: Record) -> list[Any]: ...

    @abstractmethod
    def _store_table(self, table: Table, rows: pd.DataFrame) -> None: ...

    @abstractmethod
    def _store_record(self, record: Record, entries: list[object]) -> None: ...


def _as_lists(filters: Filters) -> Filters:
    """Take a bare string as one value, and not as a sequence of letters that match nothing."""
    return {
        name: [values] if isinstance(values, str) else values for name, values in filters.items()
    }


class _DeclaredSettings:
    """Stands in for the config. A setting outside the job's fingerprint cannot be reached."""

    def __init__(self, stage: Stage, values: Mapping[str, object]) -> None:
        self._stage = stage
        self._values = values

    def __getattr__(self, name: str) -> object:
        if name not in self._stage.settings:
            raise WiringError(
                f"The stage `{self._stage.name}` uses `{name}`, which is not among its `settings`."
            )
        return self._values[name]
