"""What Snakemake cannot see for itself: the content of inputs and code, and what was damaged."""

import hashlib
import json
import shutil
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from cohortflow.config.model import Config
from cohortflow.errors import InputError
from cohortflow.installation import PACKAGE
from cohortflow.publishing.latest import RUNS, latest_run
from cohortflow.publishing.manifest import versions
from cohortflow.publishing.verification import is_whole
from cohortflow.runner import layout
from cohortflow.runner.seals import remove_unfinished
from cohortflow.sources.locating import checksum, files_at, places


@cache
def code() -> str:
    """A hash of this package's own files."""
    files = sorted([*PACKAGE.rglob("*.py"), *PACKAGE.glob("report/assets/**/*.*")])
    return _digest(list(map(checksum, files)))


@cache
def software() -> str:
    return _digest([code(), versions()])


def content_of(sources: Iterable[Path]) -> str:
    """A hash of the files at these places, which folders and patterns are listed again for."""
    try:
        files = [(path, checksum(path)) for place in sources for path in files_at(place)]
    except InputError:
        return "unreadable, as the job will say"
    return _digest([files, software()])


def ingested() -> dict[str, Any]:
    facts: dict[str, Any] = json.loads((layout.INGESTED / layout.FACTS).read_text("utf-8"))
    return facts


def forget_what_cannot_be_trusted(config: Config) -> None:
    """Remove outputs, so that Snakemake makes them again."""
    remove_unfinished()
    urls = [(path, source) for path, source in places(config) if source.url]
    if not urls or not all(source.sha256 and path.exists() for path, source in urls):
        layout.DOWNLOADED.unlink(missing_ok=True)
    latest = latest_run(Path())
    published = layout.PUBLISHED.exists() and layout.PUBLISHED.read_bytes()
    if not latest or published != str(Path(RUNS, latest.name)).encode() or not is_whole(latest):
        shutil.rmtree(layout.COMPARED, ignore_errors=True)
        layout.PUBLISHED.unlink(missing_ok=True)


def _digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()
