"""A manifest's `changes` in words, for the closing summary, `diff` and the report."""

from collections.abc import Iterator
from typing import Any

_MOVES = {"e0": ("e0", ".2f"), "tfr": ("TFR", ".3f"), "population": ("Population", ",.0f")}
_MOST_NAMED = 8


def account(changes: dict[str, Any], most_moves: int) -> Iterator[tuple[str, str]]:
    """Labels and their text."""
    causes = " and ".join(changes["differs"]) or "nothing that goes in"
    tables = len(changes["tables"])
    differ = {0: "no table differs", 1: "1 table differs"}.get(tables, f"{tables} tables differ")
    yield "Changed", f"{causes} since {changes['against']}; {differ}"
    for key in ("locations", "years"):
        if fates := [
            f"{len(own):,} {fate} ({_some(own)})" for fate, own in changes[key].items() if own
        ]:
            yield key.capitalize(), "; ".join(fates)
    for name, (label, digits) in _MOVES.items():
        for number, move in enumerate(changes["moves"][name][:most_moves]):
            where = " ".join(
                str(move[k]) for k in ("location", "year", "sex", "scenario") if k in move
            )
            before, after = (f"{move[side]:{digits}}" for side in ("before", "after"))
            slight = f" (by {move['after'] - move['before']:.1g})" * (before == after)
            yield label * (not number), f"{where}: {before} to {after}{slight}"


def _some(names: list[object]) -> str:
    return ", ".join(map(str, names[:_MOST_NAMED])) + ", …" * (len(names) > _MOST_NAMED)
