"""Read plain files, compressed files and the members of zips as streams of bytes.

Nothing is unpacked to disk, and the unpacked size is checked against the limits while reading.
"""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import IO, Any

from cohortflow.config.limits import Limits
from cohortflow.errors import InputError
from cohortflow.sources.storage import signatures

_COMPRESSIONS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ\x00": ("xz", lzma.open),
}
_READ_ERRORS = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)
# A workbook is a zip too. These members show that it should be opened whole.
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_FIRST_CHUNK_BYTES = 1 << 18
_CHUNK_BYTES = 1 << 24


@dataclass(frozen=True)
class Content:
    """The bytes of a file, or of a member of a zip, which can be read any number of times."""

    file: str
    """The content's name in messages."""
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    limits: Limits
    packing: dict[str, str] = field(default_factory=dict)
    """The archive and compression, for the manifest. The first read adds the compression."""

    def chunks(self) -> Iterator[bytes]:
        """Yield the unpacked bytes. The first chunk is small, so a look at the start is quick."""
        try:
            with ExitStack() as stack:
                stream = stack.enter_context(self.open())
                start = stream.read(6)
                stream.seek(0)
                for signature, (name, opener) in _COMPRESSIONS.items():
                    if start.startswith(signature):
                        self.packing["compression"] = name
                        stream = stack.enter_context(opener(stream))
                size = 0
                while chunk := stream.read(_CHUNK_BYTES if size else _FIRST_CHUNK_BYTES):
                    size += len(chunk)
                    self.check_size(size)
                    yield chunk
        except _READ_ERRORS as error:
            if isinstance(error, OSError) and error.strerror:
                raise InputError(f"{self.file}: cannot read this input: {error.strerror}") from None
            format_name = self.packing.get("compression", "zip")
            raise signatures.damaged_file_error(self.file, format_name) from None

    def first_chunk(self) -> bytes:
        """Return the start of the unpacked bytes, which is enough to tell their format."""
        return next(self.chunks(), b"")

    def read_all(self) -> bytes:
        """Return all the unpacked bytes."""
        return b"".join(self.chunks())

    def check_size(self, size: int) -> None:
        """Raise `InputError` if an unpacked size, in bytes, is over the limit."""
        self.limits.enforce("unpacked_bytes", size, f"{self.file}: its unpacked size in bytes")


def contents(path: Path, file: str, members: Sequence[str], limits: Limits) -> list[Content]:
    """Return the content of the file at `path`, or of each wanted member if the file is a zip.

    `file` is the name to use in messages. `members` are patterns for a member's path or name.
    Without any pattern, every member that is not hidden is wanted.
    """
    whole_file = Content(file, lambda: path.open("rb"), limits)
    if not whole_file.first_chunk().startswith(signatures.ZIP) or whole_file.packing:
        return [whole_file]
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    except (*_READ_ERRORS, NotImplementedError, ValueError):
        raise signatures.damaged_file_error(file, "spreadsheet or zip") from None
    if _WORKBOOK_MEMBERS & {entry.filename for entry in entries}:
        return [whole_file]

    visible = [entry for entry in entries if not _is_hidden(entry.filename)]
    wanted = [
        entry
        for entry in visible
        if not members
        or matches(entry.filename, members)
        or matches(entry.filename.rsplit("/")[-1], members)
    ]
    if not wanted:
        names = ", ".join(entry.filename for entry in visible[:12]) or "no files"
        reason = ", and none matches `member`" if members else ""
        raise InputError(f"{file}: this zip has {names}{reason}.")
    member_contents = []
    for entry in sorted(wanted, key=lambda entry: entry.filename):
        content = Content(
            f"{file}/{entry.filename}",
            partial(_open_member, path, entry),
            limits,
            {"archive": file},
        )
        content.check_size(entry.file_size)
        member_contents.append(content)
    return member_contents


def matches(name: str, patterns: Sequence[str]) -> bool:
    """Return whether `name` equals one of `patterns` or fits its wildcards, ignoring case."""
    name = name.strip().lower()
    return any(
        name == pattern.lower() or fnmatchcase(name, pattern.lower()) for pattern in patterns
    )


def _is_hidden(member: str) -> bool:
    """Return whether a part of a member's path is hidden. The parts `.` and `..` are not."""
    return any(part.startswith((".", "__MACOSX")) and part.strip(".") for part in member.split("/"))


@contextmanager
def _open_member(path: Path, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive:
        try:
            stream = archive.open(entry)
        except (RuntimeError, NotImplementedError):
            raise InputError(
                f"{path.name}: this zip needs a password, or is packed in a rare way. Unpack it."
            ) from None
        with stream:
            yield stream
