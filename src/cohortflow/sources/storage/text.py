"""Decode text of any encoding into blocks of whole lines in UTF-8.

Unless the user names the encoding, it is taken from a byte-order mark. Failing that, the text is
UTF-8 if it is valid as such, and Windows-1252 if it looks like Western text.
"""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from cohortflow.errors import InputError
from cohortflow.sources.storage.signatures import NotUnderstood
from cohortflow.sources.storage.unpacking import Content

# UTF-32 comes first, since its little-endian mark opens with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# Western words hardly have three accented letters in a row, and other scripts hardly have fewer.
_OTHER_SCRIPT = re.compile(rb"[\x80-\x84\x86-\x9f\xa1-\xff]{3}")
_CONTROL_CHARACTER = re.compile(rb"[\x00-\x08\x0e-\x19]")
_MAX_LINES_IN_A_CELL = 200
_DOS_END_OF_FILE = b"\x1a"


class TextDecoder:
    """A reader of one file's text, which works out the encoding as it goes."""

    def __init__(self, content: Content, encoding: str | None) -> None:
        self._content = content
        self._is_transcoded = False
        self.encoding = encoding
        """The encoding given or detected. It is None while nothing but ASCII has been seen."""

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """Yield the number of each block's first line, and the block in UTF-8.

        Every line end becomes a line feed. Where possible, a block ends outside any quoted cell.
        """
        line = 1
        carried = b""
        # A final None flushes what has been carried over.
        for chunk in chain(self._eight_bit_chunks(), [None]):
            block = carried + (chunk or b"")
            # A carriage return at the end may be the first half of a line end.
            held_back = b"\r" if chunk is not None and block.endswith(b"\r") else b""
            if b"\r" in block:
                block = block.removesuffix(held_back).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"\0" in block or (line == 1 and _CONTROL_CHARACTER.search(block, 0, 10_000)):
                raise NotUnderstood(
                    f"{self._content.file}: this is binary data, not a table in text, Parquet or "
                    "a spreadsheet. If it is text, name its `encoding`."
                )
            self._refuse_long_lines(block, line)
            end = len(block) if chunk is None else _end_of_whole_rows(block)
            carried = block[end:] + held_back
            block = block[:end]
            if line == 1:
                block = block.removeprefix(codecs.BOM_UTF8)
            block = block.rstrip(_DOS_END_OF_FILE)
            if block:
                yield line, self._as_utf8(block, line)
                line += count_line_ends(block)

    def _eight_bit_chunks(self) -> Iterator[bytes]:
        """Yield the file's chunks, converted to UTF-8 if the encoding is known to be another."""
        chunks = self._content.chunks()
        first = next(chunks, b"")
        self.encoding = self.encoding or _evident_encoding(first)
        self._is_transcoded = self.encoding not in (None, "utf-8")
        if not self.encoding or not self._is_transcoded:
            yield from chain([first], chunks)
            return
        try:
            for text in codecs.iterdecode(chain([first], chunks), self.encoding):
                yield text.encode()
        except UnicodeError:
            raise InputError(
                f"{self._content.file}: it is cut short, or is not all {self.encoding} text. "
                "Name its `encoding`, or save it as UTF-8."
            ) from None

    def _as_utf8(self, block: bytes, line: int) -> bytes:
        """Return a block in UTF-8. The first block that is not ASCII settles the encoding."""
        if self._is_transcoded or block.isascii():
            return block
        try:
            if self.encoding != "cp1252":
                block.decode()
                self.encoding = "utf-8"
                return block
        except UnicodeDecodeError as error:
            if self.encoding or _UTF8_LETTER.search(block) or _OTHER_SCRIPT.search(block):
                raise self._encoding_error(block, line, error.start) from None
        try:
            self.encoding = "cp1252"
            return block.decode("cp1252").encode()
        except UnicodeDecodeError as error:
            raise self._encoding_error(block, line, error.start) from None

    def _encoding_error(self, block: bytes, line: int, offset: int) -> InputError:
        line += block.count(b"\n", 0, offset)
        return NotUnderstood(
            f"{self._content.file}, line {line}: the byte {block[offset]:#x} is not UTF-8, and the "
            "text does not look like Windows-1252. Name its `encoding`, or save it as UTF-8."
        )

    def _refuse_long_lines(self, block: bytes, line: int) -> None:
        limits = self._content.limits
        start = 0
        while start + limits.line_length < len(block):
            end = block.rfind(b"\n", start, start + limits.line_length + 1)
            if end < 0:
                line += block.count(b"\n", 0, start)
                subject = f"{self._content.file}, line {line}: its length"
                limits.enforce("line_length", len(block) - start, subject)
            start = end + 1


def count_line_ends(block: bytes) -> int:
    """Return the number of line feeds in a block, several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def _evident_encoding(start: bytes) -> str | None:
    """Return the encoding that the first bytes of a file show, if they show any.

    Western text in UTF-16 shows itself even without a byte-order mark: every other byte is zero.
    """
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    even = _share_of_zeros(start[0:400:2])
    odd = _share_of_zeros(start[1:400:2])
    if max(even, odd) > 0.7 and min(even, odd) < 0.05:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _share_of_zeros(sample: bytes) -> float:
    return sample.count(0) / max(len(sample), 1)


def _end_of_whole_rows(block: bytes) -> int:
    """Return the offset just after the last line that does not end inside a quoted cell.

    If no such line is near the end of the block, return the offset after the last whole line.
    """
    last_line_end = block.rfind(b"\n") + 1
    end = last_line_end
    quotes = block.count(b'"', 0, end) if b'"' in block else 0
    for _ in range(_MAX_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end
        line_start = block.rfind(b"\n", 0, end - 1) + 1
        quotes -= block.count(b'"', line_start, end)
        end = line_start
    return last_line_end
