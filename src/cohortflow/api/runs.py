"""Opening a published run."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from functools import reduce
from operator import and_
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds

from cohortflow.demography.leslie.matrix import dense
from cohortflow.errors import InputError
from cohortflow.publishing.latest import run_at
from cohortflow.publishing.manifest import read_manifest


class Run:
    """One run. It stays the same one when a later run moves `latest`."""

    def __init__(self, place: str | os.PathLike[str]) -> None:
        self.path = run_at(Path(place))
        self.manifest = read_manifest(self.path)
        self.tables: list[str] = list(self.manifest["tables"])

    def table(self, name: str, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        """The rows that have each keyword's value, or one of its values, in that column.

        Only the `columns`, and the parts of the file that can hold such rows, are read.
        """
        wanted = [columns] if isinstance(columns, str) else columns and list(columns)
        refuse_unknown([name], self.tables, "This run has no table")
        with _reading(file := self.path / "tables" / f"{name}.parquet"):
            stored = ds.dataset(file)
            refuse_unknown(
                [*(wanted or ()), *where], stored.schema.names, f"`{name}` has no column"
            )
            tests = [_is_among(stored.schema.field(key), own) for key, own in where.items()]
            rows: pd.DataFrame = stored.to_table(
                wanted, reduce(and_, tests) if tests else None
            ).to_pandas()
        return rows

    def leslie(self, location: str, year: int) -> pd.DataFrame:
        """The women's matrix. A column is the age at a step's start, and a row at its end."""
        rows = self.table("leslie", location=location, year=year)
        if rows.empty:
            refuse_unknown([location], self.table("stable")["location"], "No matrix is of")
            years = self.table("stable", location=location)["year"].astype("str")
            raise InputError(f"{location} has no matrix for {year}, but for {', '.join(years)}.")
        entries = dense(rows["fertility"].to_numpy(), rows["survival"].to_numpy())
        return pd.DataFrame(
            entries, *(pd.Index(rows["age"], name=n) for n in ("to_age", "from_age"))
        )

    def __repr__(self) -> str:
        return f"<Run {self.manifest['run_id']} with {len(self.tables)} tables>"


def open_run(place: str | os.PathLike[str]) -> Run:
    """The latest run of an output folder, or the run in one of the folders under its `runs`."""
    return Run(place)


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{file}: cannot read it ({error}). Try `cohortflow verify`.") from None


def _is_among(column: pa.Field, wanted: Any) -> ds.Expression:
    values = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
    try:
        return ds.field(column.name).isin(pa.array(values, column.type))
    except (pa.ArrowException, TypeError, OverflowError):
        kind = "text" if "string" in str(column.type) else f"values of type {column.type}"
        raise InputError(f"`{column.name}` holds {kind}, so it is never {wanted!r}.") from None


def refuse_unknown(names: Iterable[str], known: Iterable[str], words: str) -> None:
    choices = list(dict.fromkeys(known))
    for name in names:
        if name not in choices:
            near = get_close_matches(name, choices) or choices[:40]
            raise InputError(f"{words} `{name}`. Try {', '.join(near)}.")
