"""`Table` and `Column`, which describe a table once for validation, storage and documentation."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from cohortflow.tables.blocks import sorted_by_blocks

if TYPE_CHECKING:
    import pandera.pandas as pa

ColumnType = Literal["text", "integer", "number", "boolean"]

_DTYPES = {"text": "str", "integer": "int64", "number": "float64", "boolean": "bool"}
_dtype_named = cache(pd.api.types.pandas_dtype)
"""Cached, since pandas takes longer to look up a dtype by name than to use the dtype."""


@dataclass(frozen=True)
class Column:
    """A column's name, type and meaning, and the values that it may hold. Bounds are inclusive."""

    name: str
    type: ColumnType
    description: str
    unit: str | None = None
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    """The only values that a text column may hold. If there are none, any text is allowed."""

    @property
    def dtype(self) -> str:
        """The name of the column's pandas dtype."""
        return "Int64" if self.nullable and self.type == "integer" else _DTYPES[self.type]

    @cached_property
    def pandas_dtype(self) -> Any:
        """The column's pandas dtype."""
        return _dtype_named(self.dtype)

    def to_pandera(self) -> pa.Column:
        """Return the pandera column that checks the dtype, the nulls and the allowed values."""
        import pandera.pandas as pa

        # Each check costs a millisecond however few the rows, so a column has at most one.
        checks = []
        is_bounded = self.minimum is not None or self.maximum is not None
        if self.type == "number" or self.choices or is_bounded:
            checks.append(pa.Check(self._allows, ignore_na=False, error=f"impossible {self.name}"))
        return pa.Column(self.pandas_dtype, checks, nullable=self.nullable)

    def _allows(self, cells: pd.Series) -> bool | pd.Series:
        """Return True if every cell is allowed, and otherwise a mask of the allowed cells.

        Infinity is never allowed. Nulls always pass, since pandera checks `nullable` itself.
        """
        if self.choices:
            is_allowed = cells.isin([*self.choices, np.nan]).to_numpy()
        else:
            values = cells.to_numpy(np.float64, na_value=np.nan)
            is_allowed = ~np.isinf(values)
            if self.minimum is not None:
                is_allowed &= ~(values < self.minimum)
            if self.maximum is not None:
                is_allowed &= ~(values > self.maximum)
        if is_allowed.all():
            return True
        return pd.Series(is_allowed, cells.index)


@dataclass(frozen=True)
class Table:
    """A table's name, meaning and columns. The `keys` identify a row and order the rows."""

    name: str
    description: str
    keys: tuple[Column, ...]
    values: tuple[Column, ...]

    @property
    def columns(self) -> tuple[Column, ...]:
        """All columns, with the keys first."""
        return self.keys + self.values

    @property
    def key_names(self) -> list[str]:
        """The names of the key columns."""
        return [column.name for column in self.keys]

    @property
    def sort_order(self) -> list[str]:
        """The columns that order the rows: the keys, or all columns if there are no keys."""
        return self.key_names or [column.name for column in self.values]

    @property
    def location_keys(self) -> list[str]:
        """The names of the keys up to and including `location`. Empty if `location` is no key."""
        keys = self.key_names
        return keys[: keys.index("location") + 1] if "location" in keys else []

    @cached_property
    def pandera(self) -> pa.DataFrameSchema:
        """The pandera schema, which checks the columns, every cell, and that keys are unique."""
        return self._schema(unique=self.key_names or None)

    @cached_property
    def _pandera_without_unique_keys(self) -> pa.DataFrameSchema:
        return self._schema(unique=None)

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
        """Return `frame` with exactly this table's columns and dtypes, without validating it.

        A nullable column that `frame` lacks is filled with nulls.
        """
        absent = [
            column.name for column in self.columns if column.nullable and column.name not in frame
        ]
        if absent:
            frame = frame.reindex(columns=[*frame.columns, *absent])
        names = [column.name for column in self.columns]
        frame = frame.copy(deep=False) if list(frame.columns) == names else frame[names]
        for column, dtype in zip(self.columns, frame.dtypes, strict=True):
            if dtype != column.pandas_dtype:
                frame[column.name] = frame[column.name].astype(column.pandas_dtype)
        return frame

    def stack(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """Return `parts` shaped and put one below the other. No parts give an empty table."""
        shaped = [self.shape(part) for part in parts if len(part)]
        if not shaped:
            return self._empty.copy()
        if len(shaped) == 1:
            return shaped[0].reset_index(drop=True)
        return pd.concat(shaped, ignore_index=True)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return pd.DataFrame(
            {column.name: pd.array([], column.pandas_dtype) for column in self.columns}
        )

    def build(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """Return `parts` stacked and sorted by key. A job validates the table when it writes it."""
        return self._sorted(self.stack(parts))[0]

    def validated(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return `frame` shaped and sorted by key. Raise `SchemaError` if it breaks the schema."""
        frame, has_unique_keys = self._sorted(self.stack([frame]))
        if frame.empty:
            return frame
        # Whether keys are unique is pandera's slowest check.
        schema = self._pandera_without_unique_keys if has_unique_keys else self.pandera
        with full_validation():
            return schema.validate(frame, inplace=True)

    def _sorted(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
        """Return `frame` in key order, and whether sorting has proved its keys to be unique."""
        ordered = frame if frame.empty else sorted_by_blocks(frame, self.key_names)
        if ordered is not None:
            return ordered, True
        return frame.sort_values(self.sort_order, ignore_index=True), False


def full_validation() -> AbstractContextManager[None]:
    """Return a context in which pandera checks everything, whatever `PANDERA_*` is set to."""
    from pandera.config import ValidationDepth, config_context

    return config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA)
