"""Drawing a matrix's graph, as DOT for Graphviz and as SVG.

The SVG needs no layout engine. States stand in a row, class by class; an arrow to the right arches
above it, and one to the left hangs below.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import accumulate, chain

_RADIUS, _GAP, _CLASS_GAP, _MARGIN, _LETTER = 17, 52, 26, 22, 7.4
_LONGEST_NAME = 40
_MOST_LABELLED_EDGES = 40
_INK, _FORWARD, _BACK = "#1F2933", "#0072B2", "#D55E00"


@dataclass(frozen=True)
class Graph:
    names: Sequence[str]
    classes: Sequence[Sequence[int]]
    """The states of each, in the order to draw them."""
    edges: Sequence[tuple[int, int, float | None]]
    """Origin, destination and any rate."""


def dot(graph: Graph) -> str:
    lines = ["digraph matrix {", "  rankdir=LR;"]
    for number, states in enumerate(graph.classes, start=1):
        nodes = [f'n{state + 1} [label="{_quoted(graph.names[state])}"];' for state in states]
        if len(states) > 1 and len(graph.classes) > 1:
            nodes = [f"subgraph cluster_{number} {{", *(f"  {node}" for node in nodes), "}"]
        lines += [f"  {line}" for line in nodes]
    for origin, destination, rate in graph.edges:
        label = "" if rate is None else f' [label="{rate:.4g}"]'
        lines.append(f"  n{origin + 1} -> n{destination + 1}{label};")
    return "\n".join([*lines, "}", ""])


def svg(graph: Graph) -> str:
    order = list(chain.from_iterable(graph.classes))
    shown = {state: _shortened(graph.names[state]) for state in order}
    half = {state: max(_RADIUS, len(name) * _LETTER / 2 + 9) for state, name in shown.items()}
    firsts = {states[0] for states in graph.classes[1:]}
    advances = [_GAP + _CLASS_GAP * (state in firsts) + 2 * half[state] for state in order]
    ends = accumulate(advances, initial=_MARGIN - _GAP)
    x = {state: end - half[state] for state, end in zip(order, list(ends)[1:], strict=True)}

    arrows = [_Arrow(x, half, order, *edge) for edge in graph.edges]
    top = min((arrow.apex for arrow in arrows), default=0) - 18
    bottom = max((arrow.apex for arrow in arrows), default=0) + 22
    top, bottom = min(top, -2 * _RADIUS), max(bottom, 2 * _RADIUS)
    width, height = x[order[-1]] + half[order[-1]] + _MARGIN, bottom - top
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 {top:.0f} {width:.0f} {height:.0f}" '
        f'width="{width:.0f}" height="{height:.0f}" role="img" font-family="Helvetica, Arial, '
        'sans-serif" font-size="13" text-anchor="middle">',
        f"<title>A graph of {len(order)} states and {len(arrows)} transitions</title>",
        *(
            f'<marker id="to{colour[1:]}" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="7" '
            f'markerHeight="7" orient="auto"><path d="M0 1L10 5L0 9z" fill="{colour}"/></marker>'
            for colour in (_FORWARD, _BACK)
        ),
        f'<rect y="{top:.0f}" width="{width:.0f}" height="{height:.0f}" fill="#FFF"/>',
    ]
    for states in graph.classes:
        if len(states) > 1:
            left, right = x[states[0]] - half[states[0]], x[states[-1]] + half[states[-1]]
            parts.append(_box(left - 9, right + 9, _RADIUS + 9, 'fill="#E8F1F8"'))
    parts += [arrow.line() for arrow in arrows]
    if len(arrows) <= _MOST_LABELLED_EDGES:
        parts += chain.from_iterable(arrow.label() for arrow in arrows)
    for state in order:
        box = _box(
            x[state] - half[state], x[state] + half[state], _RADIUS, f'fill="#FFF" stroke="{_INK}"'
        )
        parts.append(
            f"<g><title>{_text(graph.names[state])}</title>{box}"
            f'<text x="{x[state]:.1f}" y="4.5" fill="{_INK}">{_text(shown[state])}</text></g>'
        )
    return "\n".join([*parts, "</svg>", ""])


class _Arrow:
    def __init__(
        self,
        x: dict[int, float],
        half: dict[int, float],
        order: list[int],
        origin: int,
        destination: int,
        rate: float | None,
    ) -> None:
        start, end = x[origin], x[destination]
        self.rate, self.middle = rate, (start + end) / 2
        self.colour, self.side = (_FORWARD, -1) if end >= start else (_BACK, 1)
        if order.index(destination) == order.index(origin) + 1:
            start, end = start + half[origin], end - half[destination]
            self.path, self.apex, self.middle = f"M{start:.1f} 0H{end:.1f}", 0.0, (start + end) / 2
            return
        y, pull = self.side * _RADIUS, self.side * (14 + min(abs(end - start) * 0.36, 420))
        inward = (end - start) / 5
        if origin == destination:
            start, end, pull, inward = start - 6, end + 6, -34, -16
        elif end > start:
            # Clear of any loops.
            start, end = start + half[origin] - 8, end - half[destination] + 8
        self.path = (
            f"M{start:.1f} {y}C{start + inward:.1f} {y + pull:.1f} "
            f"{end - inward:.1f} {y + pull:.1f} {end:.1f} {y}"
        )
        self.apex = y + 0.75 * pull

    def line(self) -> str:
        return (
            f'<path d="{self.path}" fill="none" stroke="{self.colour}" stroke-width="1.3" '
            f'marker-end="url(#to{self.colour[1:]})"/>'
        )

    def label(self) -> Iterator[str]:
        if self.rate is not None:
            y = self.apex - 5
            yield (
                f'<text x="{self.middle:.1f}" y="{y:.1f}" font-size="11" fill="{self.colour}" '
                f'stroke="#FFF" stroke-width="2" paint-order="stroke">{self.rate:.4g}</text>'
            )


def _box(left: float, right: float, half_height: float, paint: str) -> str:
    return (
        f'<rect x="{left:.1f}" y="{-half_height}" width="{right - left:.1f}" '
        f'height="{2 * half_height}" rx="{half_height}" {paint}/>'
    )


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _printable(name: str) -> str:
    """XML has no way to write these characters."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", name)


def _text(name: str) -> str:
    return escape(_printable(name))


def _quoted(name: str) -> str:
    """Graphviz reads entities and backslashes in a label."""
    return _printable(name).replace("&", "&amp;").replace("\\", "\\\\").replace('"', '\\"')
