"""`cohortflow export`: write a run's tables as CSV or xlsx."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from cohortflow.api.runs import Run, refuse_unknown
from cohortflow.commands.spreadsheets import write_csv, write_xlsx
from cohortflow.errors import InputError
from cohortflow.publishing.outputs import OUTPUTS
from cohortflow.terminal import escape_controls

Writer = Callable[[Path], None]
"""A function that writes one output file to the path that it is given."""


def export(arguments: argparse.Namespace) -> None:
    """Write tables to `arguments.to`: a CSV file, a workbook, or a folder of CSV files.

    With no target, one table goes to standard output. If no table is named, a single CSV gets
    `summary`, and a workbook or a folder gets every table.
    """
    run = Run(arguments.run)
    target = arguments.to
    suffix = target.suffix.lower() if target and not target.is_dir() else ""
    if suffix not in ("", ".csv", ".xlsx"):
        raise InputError(f"{target}: --to should end in .csv or .xlsx, or name a folder.")
    holds_one_table = target is None or suffix == ".csv"
    names = list(dict.fromkeys(arguments.table))
    if not names:
        names = ["summary"] if holds_one_table else run.tables
    refuse_unknown(names, run.tables, "This run has no table")
    if holds_one_table and len(names) > 1:
        raise InputError("A CSV file holds one table. Give --to a folder, or a name in .xlsx.")
    read_table = partial(_read_table, run, _location_codes(run, arguments.location))
    if target is None:
        write_csv(read_table(names[0]), sys.stdout.buffer)
        return

    # A table is read only when it is written, so that they are never all in memory.
    def csv_writer(name: str) -> Writer:
        return lambda file: write_csv(read_table(name), file)

    writers: dict[Path, Writer]
    if suffix == ".xlsx":
        sheets = ((name, read_table(name)) for name in names)
        writers = {target: partial(write_xlsx, sheets)}
    elif suffix == ".csv":
        writers = {target: csv_writer(names[0])}
    else:
        writers = {target / f"{name}.csv": csv_writer(name) for name in names}
    _write_files(writers, run, arguments.overwrite)
    print(escape_controls(f"Wrote {', '.join(names)} to {target}"))


def _location_codes(run: Run, requested: list[str]) -> list[str]:
    """Return the codes of the locations that are `requested`, each by its code or by its name."""
    locations = run.table("locations")
    codes = locations["location"]
    refuse_unknown(requested, [*codes, *locations["name"]], "This run has no location")
    requested_names = set(requested) - set(codes)
    return codes[codes.isin(requested) | locations["name"].isin(requested_names)].tolist()


def _read_table(run: Run, locations: list[str], name: str) -> pd.DataFrame:
    """Return a table's rows for `locations`, or all its rows if it or the list has no location."""
    if locations and any(column.name == "location" for column in OUTPUTS[name].columns):
        return run.table(name, location=locations)
    return run.table(name)


def _write_files(writers: dict[Path, Writer], run: Run, overwrite: bool) -> None:
    """Check every path before writing any, and put each file in place only when it is complete."""
    for path in writers:
        if path.resolve().is_relative_to(run.path):
            raise InputError(f"{path}: a published run is never altered. Choose another --to.")
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists. Choose another --to, or pass --overwrite.")
    for path, write in writers.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(prefix=".", dir=path.parent) as folder:
                draft = Path(folder, path.name)
                write(draft)
                draft.replace(path)
        except OSError as error:
            raise InputError(f"{path}: cannot write it: {error.strerror}") from None
