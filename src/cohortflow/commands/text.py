"""Formatting the output of `matrix` and `markov`, as text for the terminal or as JSON."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence

_LINE_WIDTH = 100
_LABEL_WIDTH = 20
_MAX_LIST_ITEMS = 10


def as_json(facts: Mapping[str, object]) -> str:
    """Return `facts` as a JSON object, with one line for each key."""
    lines = [
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in facts.items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}"


def paragraph(text: str) -> str:
    """Return `text` wrapped to the width of the output."""
    return textwrap.fill(text, _LINE_WIDTH)


def format_number(value: float | None) -> str:
    """Return a number with six significant digits, or a large count in full."""
    if value is None:
        return "unknown"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def format_list(items: Sequence[object], separator: str = ", ") -> str:
    """Return the items joined by `separator`. A long list shows only its first items and last."""
    if len(items) > _MAX_LIST_ITEMS:
        items = [*items[: _MAX_LIST_ITEMS - 2], "…", items[-1]]
    return separator.join(map(str, items))


def section(title: str, fields: Iterator[tuple[str, str]]) -> str:
    """Return a title, and under it each of `fields`, which are pairs of a label and its text."""
    return "\n".join([title, *(format_field(label, text) for label, text in fields)])


def format_field(label: str, text: str) -> str:
    """Return an indented label, with `text` wrapped in a column to its right."""
    margin = f"  {label:<{_LABEL_WIDTH}}"
    return textwrap.fill(
        text, _LINE_WIDTH, initial_indent=margin, subsequent_indent=" " * len(margin)
    )


def format_table(
    header: list[str], rows: list[list[str]], total_rows: int, text_columns: int
) -> str:
    """Return an indented table, with a last line that counts any of `total_rows` left out.

    The first `text_columns` columns are aligned to the left, and the rest to the right.
    """
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = []
    for row in (header, *rows):
        cells = [
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append(("  " + "  ".join(cells)).rstrip())
    if total_rows > len(rows):
        lines.append(f"  … and {total_rows - len(rows):,} more, which --json gives")
    return "\n".join(lines)
