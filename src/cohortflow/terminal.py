"""Printing users' text, whatever the terminal."""

import io
import re
import sys


def print_any_text() -> None:
    """Escape what the terminal's encoding lacks, instead of failing at the end of a run."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def escape_controls(text: str) -> str:
    """Return `text` with an escape sequence for each control character that a terminal obeys."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)
