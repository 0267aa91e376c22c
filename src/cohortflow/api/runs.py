"""`Run` and `open_run`: reading the tables of a published run."""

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

_MAX_SUGGESTIONS = 40


class Run:
    """The published results of one run of the pipeline.

        run = cohortflow.open_run("results/sample")
        run.table("summary", location=["JPN", "KEN"], year=2020)

    `tables` lists the names of the run's tables, `manifest` records its inputs, settings and
    checksums, and `path` is its folder. A `Run` goes on reading the same results after a later run
    has become the output folder's `latest`.
    """

    def __init__(self, place: str | os.PathLike[str]) -> None:
        """Open the latest run of an output folder, or one of the folders under its `runs`."""
        self.path = run_at(Path(place))
        self.manifest = read_manifest(self.path)
        self.tables: list[str] = list(self.manifest["tables"])

    def table(self, name: str, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        """Return the table `name`, or some of its columns and rows.

        Each keyword names a column, and gives the value or the list of values whose rows to keep.
        Only the `columns`, and the parts of the file that can hold such rows, are read.
        """
        selected = columns
        if isinstance(columns, str):
            selected = [columns]
        elif columns:
            selected = list(columns)
        refuse_unknown([name], self.tables, "This run has no table")
        file = self.path / "tables" / f"{name}.parquet"
        with _read_errors_as_input_errors(file):
            dataset = ds.dataset(file)
            schema = dataset.schema
            refuse_unknown([*(selected or ()), *where], schema.names, f"`{name}` has no column")
            filters = [_value_filter(schema.field(key), wanted) for key, wanted in where.items()]
            row_filter = reduce(and_, filters) if filters else None
            rows: pd.DataFrame = dataset.to_table(selected, row_filter).to_pandas()
        return rows

    def leslie(self, location: str, year: int) -> pd.DataFrame:
        """Return the women's Leslie matrix of one location and year, as a square table.

        A column is the age at the start of a step, and a row is the age at its end.
        """
        rows = self.table("leslie", location=location, year=year)
        if rows.empty:
            refuse_unknown([location], self.table("stable")["location"], "No matrix is of")
            years = self.table("stable", location=location)["year"].astype("str")
            raise InputError(f"{location} has no matrix for {year}, but for {', '.join(years)}.")
        return pd.DataFrame(
            dense(rows["fertility"].to_numpy(), rows["survival"].to_numpy()),
            index=pd.Index(rows["age"], name="to_age"),
            columns=pd.Index(rows["age"], name="from_age"),
        )

    def __repr__(self) -> str:
        return f"<Run {self.manifest['run_id']} with {len(self.tables)} tables>"


def open_run(place: str | os.PathLike[str]) -> Run:
    """Open the latest run of an output folder, or one of the folders under its `runs`."""
    return Run(place)


@contextmanager
def _read_errors_as_input_errors(file: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{file}: cannot read it ({error}). Try `cohortflow verify`.") from None


def _value_filter(column: pa.Field, wanted: Any) -> ds.Expression:
    """Return a filter for the rows whose `column` holds `wanted`, a value or a list of values."""
    values = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
    try:
        return ds.field(column.name).isin(pa.array(values, column.type))
    except (pa.ArrowException, TypeError, OverflowError):
        kind = "text" if "string" in str(column.type) else f"values of type {column.type}"
        raise InputError(f"`{column.name}` holds {kind}, so it is never {wanted!r}.") from None


def refuse_unknown(names: Iterable[str], known: Iterable[str], message: str) -> None:
    """Raise an `InputError` for the first of `names` that is not `known`, with suggestions.

    `message` opens the error, as in "This run has no table".
    """
    choices = list(dict.fromkeys(known))
    for name in names:
        if name not in choices:
            suggestions = get_close_matches(name, choices) or choices[:_MAX_SUGGESTIONS]
            raise InputError(f"{message} `{name}`. Try {', '.join(suggestions)}.")
