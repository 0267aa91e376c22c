"""Describing a manifest's `changes` in words, for the closing summary, `diff` and the report."""

from collections.abc import Iterator
from typing import Any

_LABELS_AND_FORMATS = {
    "e0": ("e0", ".2f"),
    "tfr": ("TFR", ".3f"),
    "population": ("Population", ",.0f"),
}
_MAX_LISTED = 8


def describe_changes(changes: dict[str, Any], most_moves: int) -> Iterator[tuple[str, str]]:
    """Yield a label and a line of text for each way in which a run differs from an earlier one.

    Each headline measure gets a line for up to `most_moves` of its largest changes. The label is
    empty on a line that continues the one before.
    """
    causes = " and ".join(changes["differs"]) or "nothing that goes in"
    yield "Changed", f"{causes} since {changes['against']}; {_tables_text(len(changes['tables']))}"
    for key in ("locations", "years"):
        phrases = [
            f"{len(items):,} {change} ({_abbreviated(items)})"
            for change, items in changes[key].items()
            if items
        ]
        if phrases:
            yield key.capitalize(), "; ".join(phrases)
    for measure, (label, number_format) in _LABELS_AND_FORMATS.items():
        for position, move in enumerate(changes["moves"][measure][:most_moves]):
            yield (label if position == 0 else ""), _move_text(move, number_format)


def _tables_text(count: int) -> str:
    if count == 0:
        return "no table differs"
    return "1 table differs" if count == 1 else f"{count} tables differ"


def _move_text(move: dict[str, Any], number_format: str) -> str:
    keys = [str(move[key]) for key in ("location", "year", "sex", "scenario") if key in move]
    before = format(move["before"], number_format)
    after = format(move["after"], number_format)
    text = f"{' '.join(keys)}: {before} to {after}"
    if before == after:
        # Rounding hides the change.
        text += f" (by {move['after'] - move['before']:.1g})"
    return text


def _abbreviated(items: list[object]) -> str:
    text = ", ".join(map(str, items[:_MAX_LISTED]))
    return f"{text}, …" if len(items) > _MAX_LISTED else text
