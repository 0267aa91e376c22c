"""One description of a table, from which its pandera schema and Parquet metadata are made."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from cohortflow.tables.runs import in_key_order

if TYPE_CHECKING:
    import pandera.pandas as pa

ColumnType = Literal["text", "integer", "number", "boolean"]

_DTYPES = {"text": "str", "integer": "int64", "number": "float64", "boolean": "bool"}
_dtype_named = cache(pd.api.types.pandas_dtype)
"""pandas takes longer to look a name up than to use it."""


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    description: str
    unit: str | None = None
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()

    @property
    def dtype(self) -> str:
        return "Int64" if self.nullable and self.type == "integer" else _DTYPES[self.type]

    @cached_property
    def pandas_dtype(self) -> Any:
        return _dtype_named(self.dtype)

    def to_pandera(self) -> pa.Column:
        import pandera.pandas as pa

        # Each check costs a millisecond whatever the rows, so a column has at most one.
        checks = [pa.Check(self._allows, ignore_na=False, error=f"impossible {self.name}")] * (
            self.type == "number" or bool(self.choices) or {self.minimum, self.maximum} != {None}
        )
        return pa.Column(self.pandas_dtype, checks, nullable=self.nullable)

    def _allows(self, cells: pd.Series) -> bool | pd.Series:
        """Whether all cells are allowed, or else which are. Nulls are `nullable`'s to judge."""
        if self.choices:
            is_allowed = cells.isin([*self.choices, np.nan]).to_numpy()
        else:
            values = cells.to_numpy(np.float64, na_value=np.nan)
            is_allowed = ~np.isinf(values)
            if self.minimum is not None:
                is_allowed &= ~(values < self.minimum)
            if self.maximum is not None:
                is_allowed &= ~(values > self.maximum)
        return bool(is_allowed.all()) or pd.Series(is_allowed, cells.index)


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    keys: tuple[Column, ...]
    values: tuple[Column, ...]

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.keys + self.values

    @property
    def key_names(self) -> list[str]:
        return [column.name for column in self.keys]

    @property
    def sort_order(self) -> list[str]:
        """A table without keys is sorted by every column, so its order too is fixed."""
        return self.key_names or [column.name for column in self.values]

    @property
    def location_keys(self) -> list[str]:
        """The keys up to `location`, or none if that is no key."""
        keys = self.key_names
        return keys[: keys.index("location") + 1] if "location" in keys else []

    @cached_property
    def pandera(self) -> pa.DataFrameSchema:
        return self._schema(self.key_names or None)

    @cached_property
    def _pandera_of_cells(self) -> pa.DataFrameSchema:
        return self._schema(None)

    def _schema(self, unique: list[str] | None) -> pa.DataFrameSchema:
        # Imported late: reading tables back, as the report does, needs no validation.
        import pandera.pandas as pa

        return pa.DataFrameSchema(
            {column.name: column.to_pandera() for column in self.columns},
            unique=unique,
            strict=True,
            ordered=True,
            name=self.name,
        )

    def shape(self, frame: pd.DataFrame) -> pd.DataFrame:
        """`frame` with exactly this table's columns and types. Absent nullable ones are null."""
        if absent := [c.name for c in self.columns if c.nullable and c.name not in frame]:
            frame = frame.reindex(columns=[*frame.columns, *absent])
        names = [column.name for column in self.columns]
        frame = frame.copy(deep=False) if list(frame.columns) == names else frame[names]
        for column, dtype in zip(self.columns, frame.dtypes, strict=True):
            if dtype != column.pandas_dtype:
                frame[column.name] = frame[column.name].astype(column.pandas_dtype)
        return frame

    def stack(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """`parts`, of which there may be none, shaped and one below the other."""
        shaped = [self.shape(part) for part in parts if len(part)]
        if len(shaped) == 1:
            return shaped[0].reset_index(drop=True)
        return pd.concat(shaped, ignore_index=True) if shaped else self._empty.copy()

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return pd.DataFrame({own.name: pd.array([], own.pandas_dtype) for own in self.columns})

    def build(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """The finished table: `parts` stacked, sorted by key and validated."""
        return self.validated(self.stack(parts))

    def validated(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return `frame` shaped and sorted by key. Raise `SchemaError` if it breaks the schema."""
        frame = self.stack([frame])
        if frame.empty:
            return frame
        with full_validation():
            if (distinct := in_key_order(frame, self.key_names)) is not None:
                return self._pandera_of_cells.validate(distinct, inplace=True)
            frame = frame.sort_values(self.sort_order, ignore_index=True)
            return self.pandera.validate(frame, inplace=True)


def full_validation() -> AbstractContextManager[None]:
    """Return a context in which pandera checks everything, whatever `PANDERA_*` is set to."""
    from pandera.config import ValidationDepth, config_context

    return config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA)
