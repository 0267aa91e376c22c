"""`cohortflow export`: a run's tables as CSV or xlsx."""

import argparse
import sys
from collections.abc import Callable, Iterator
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


def export(arguments: argparse.Namespace) -> None:
    run, target = Run(arguments.run), arguments.to
    suffix = target.suffix.lower() if target and not target.is_dir() else ""
    if suffix not in ("", ".csv", ".xlsx"):
        raise InputError(f"{target}: --to should end in .csv or .xlsx, or name a folder.")
    is_one = target is None or suffix == ".csv"
    names = list(dict.fromkeys(arguments.table)) or (["summary"] if is_one else run.tables)
    refuse_unknown(names, run.tables, "This run has no table")
    if is_one and len(names) > 1:
        raise InputError("A CSV file holds one table. Give --to a folder, or a name in .xlsx.")
    read = partial(_rows, run, _codes(run, arguments.location))
    if target is None:
        write_csv(read(names[0]), sys.stdout.buffer)
        return

    def as_csv(name: str) -> Writer:
        return lambda file: write_csv(read(name), file)

    def sheets() -> Iterator[tuple[str, pd.DataFrame]]:
        return ((name, read(name)) for name in names)

    writers: dict[Path, Writer] = {target: partial(write_xlsx, sheets())}
    if suffix != ".xlsx":
        writers = {target if suffix else target / f"{name}.csv": as_csv(name) for name in names}
    _save(writers, run, arguments.overwrite)
    print(escape_controls(f"Wrote {', '.join(names)} to {target}"))


def _codes(run: Run, asked: list[str]) -> list[str]:
    """A location may be given by its name too."""
    places = run.table("locations")
    refuse_unknown(asked, [*places["location"], *places["name"]], "This run has no location")
    names = set(asked) - set(places["location"])
    return places["location"][places["location"].isin(asked) | places["name"].isin(names)].tolist()


def _rows(run: Run, locations: list[str], name: str) -> pd.DataFrame:
    if locations and any(column.name == "location" for column in OUTPUTS[name].columns):
        return run.table(name, location=locations)
    return run.table(name)


def _save(writers: dict[Path, Writer], run: Run, overwrite: bool) -> None:
    """Each file is put in place only when it is whole."""
    for path in writers:
        if path.resolve().is_relative_to(run.path):
            raise InputError(f"{path}: a published run is never altered. Choose another --to.")
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists. Choose another --to, or pass --overwrite.")
    for path, write in writers.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(prefix=".", dir=path.parent) as folder:
                write(draft := Path(folder, path.name))
                draft.replace(path)
        except OSError as error:
            raise InputError(f"{path}: cannot write it: {error.strerror}") from None
