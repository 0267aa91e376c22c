"""The first bytes that identify each file format, and the errors for a file that is no table."""

import re

from cohortflow.errors import InputError

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
PARQUET = b"PAR1"
R_DATA = (b"RDX2", b"RDX3")
PDF = b"%PDF"


class NotUnderstood(InputError):
    """A file or sheet has no recognisable table of the wanted kind.

    If the source has other files that can be read, this file is skipped with a warning.
    """


class OtherContent(NotUnderstood):
    """A file or sheet is known to hold something else, so skipping it needs only a note."""


def is_web_page(start: str) -> bool:
    """Return whether the start of a text looks like HTML or XML."""
    return bool(re.match(r"[\s\ufeff]*<(!doctype|!--|html|head|body|table|\?xml)", start, re.I))


def damaged_file_error(file: str, format_name: str) -> InputError:
    """Return the error for a file whose format is known but which cannot be parsed."""
    return InputError(
        f"{file}: this {format_name} file is damaged or cut short. Get a new copy of it."
    )
