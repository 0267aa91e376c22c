"""`cohortflow init`: write a commented config and example tables that run as they are."""

import csv
import gzip
import io
import shlex
from importlib.resources import files
from pathlib import Path

from cohortflow.errors import InputError
from cohortflow.installation import SAMPLE_DATA

_LOCATIONS = ("JPN", "KEN")
_YEARS = ("2010", "2020")


def init(folder: Path) -> None:
    """Write the starter files in `folder`. If any of them exists already, none is written."""
    texts = {"config.yaml": files(__package__).joinpath("starter.yaml").read_text("utf-8")}
    texts |= {
        f"{kind}.csv": _example_csv(kind) for kind in ("mortality", "fertility", "population")
    }
    try:
        existing = [
            name for name in texts if (folder / name).exists() or (folder / name).is_symlink()
        ]
        if existing:
            raise InputError(f"{folder} already has {', '.join(existing)}. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            (folder / name).write_text(text, "utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot write here: {error.strerror}") from None
    print(f"Wrote {', '.join(texts)} in {folder}. Run them with:")
    print(f"  cohortflow run {shlex.quote(str(folder / 'config.yaml'))}")


def _example_csv(kind: str) -> str:
    """Return a few locations and years of the sample's input of `kind`, as CSV text."""
    example = io.StringIO()
    with gzip.open(SAMPLE_DATA / f"{kind}.csv.gz", "rt", encoding="utf-8") as file:
        reader = csv.DictReader(file)
        writer = csv.DictWriter(example, reader.fieldnames or [], lineterminator="\n")
        writer.writeheader()
        writer.writerows(
            row for row in reader if row["location"] in _LOCATIONS and row["year"] in _YEARS
        )
    return example.getvalue()
