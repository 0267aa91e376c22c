"""Writing facts out: as a page to read, or as JSON."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence

_WIDTH, _LABEL = 100, 20
_MOST_NAMES = 10


def as_json(facts: Mapping[str, object]) -> str:
    """With a line for each key."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(own, allow_nan=False)}" for key, own in facts.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}"


def paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH)


def number(value: float | None) -> str:
    if value is None:
        return "unknown"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def listed(items: Sequence[object], between: str = ", ") -> str:
    shown = items if len(items) <= _MOST_NAMES else [*items[: _MOST_NAMES - 2], "…", items[-1]]
    return between.join(map(str, shown))


def section(title: str, fields: Iterator[tuple[str, str]]) -> str:
    return "\n".join([title, *map(labelled, fields)])


def labelled(field: tuple[str, str]) -> str:
    label = f"  {field[0]:<{_LABEL}}"
    return textwrap.fill(field[1], _WIDTH, initial_indent=label, subsequent_indent=" " * len(label))


def columns_of(header: list[str], rows: list[list[str]], count: int, left: int) -> str:
    """The first `left` columns are text."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "  ".join(
            [
                "",
                *(
                    cell.ljust(width) if at < left else cell.rjust(width)
                    for at, (cell, width) in enumerate(zip(row, widths, strict=True))
                ),
            ]
        ).rstrip()
        for row in (header, *rows)
    ]
    return "\n".join(
        lines + [f"  … and {count - len(rows):,} more, which --json gives"] * (count > len(rows))
    )
