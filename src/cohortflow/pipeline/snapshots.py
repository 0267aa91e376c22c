"""Private copies of the users' files, so that a job's fingerprint is of the bytes that it reads.

A reader opens a file several times, and a provider or a user may replace it at any moment.
"""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from cohortflow.checksums import quick_checksum
from cohortflow.config.source import Source
from cohortflow.sources.locating import files_at, unreadable


@dataclass(frozen=True)
class Snapshot:
    """The files of some sources, as they were when a job began."""

    sources: list[Source]
    copies: list[dict[Path, Path]]
    """For each source, the copy of each of its files."""

    def files_of(self, source: Source) -> dict[Path, Path]:
        """Return the copy of each file of a source, which has to be among the declared ones."""
        return self.copies[self.sources.index(source)]

    def checksums(self) -> list[dict[Path, str]]:
        """Return, for each source, the checksum of each file's copy."""
        return [
            {original: quick_checksum(copy) for original, copy in files.items()}
            for files in self.copies
        ]


@contextmanager
def take_snapshot(places: Sequence[tuple[Path, Source]], folder: Path) -> Iterator[Snapshot]:
    """Copy the sources' files into `folder`, which is removed afterwards."""
    listed = [files_at(place) for place, _ in places]
    originals = dict.fromkeys(path for paths in listed for path in paths)
    copies = {path: folder / str(number) / path.name for number, path in enumerate(originals)}
    try:
        for original, copy in copies.items():
            _copy(original, copy)
        yield Snapshot(
            [source for _, source in places],
            [{path: copies[path] for path in paths} for paths in listed],
        )
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _copy(original: Path, copy: Path) -> None:
    try:
        reader = original.open("rb")
    except OSError as error:
        raise unreadable(original, error) from None
    with reader:
        copy.parent.mkdir(parents=True)
        with copy.open("wb") as writer:
            shutil.copyfileobj(reader, writer)
