"""Drawing a matrix's graph, as DOT for Graphviz and as SVG.

The SVG needs no layout engine. States stand in a row, class by class; an arrow to the right arches
above it, and one to the left hangs below. Lengths are in pixels, and the row lies at y = 0, with y
growing downwards.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import chain

_RADIUS = 17
_STATE_GAP = 52
_EXTRA_CLASS_GAP = 26
_MARGIN = 22
_CHARACTER_WIDTH = 7.4
_MAX_NAME_LENGTH = 40
_MAX_LABELLED_EDGES = 40
_INK = "#1F2933"
_FORWARD_COLOUR = "#0072B2"
_BACKWARD_COLOUR = "#D55E00"


@dataclass(frozen=True)
class Graph:
    """A directed graph of states. A state is identified by its position in `names`."""

    names: Sequence[str]
    classes: Sequence[Sequence[int]]
    """The states of each communication class, in the order in which to draw them."""
    edges: Sequence[tuple[int, int, float | None]]
    """Each edge's origin, its destination, and its rate or None."""


@dataclass(frozen=True)
class _Node:
    """The rounded box that stands for one state in the SVG."""

    label: str
    position: int
    """The node's place in the row, from 0."""
    x: float
    half_width: float

    @property
    def left(self) -> float:
        return self.x - self.half_width

    @property
    def right(self) -> float:
        return self.x + self.half_width


def dot(graph: Graph) -> str:
    """Return the graph in DOT. In a reducible graph, a class of several states is a cluster."""
    lines = ["digraph matrix {", "  rankdir=LR;"]
    for number, states in enumerate(graph.classes, start=1):
        nodes = [f'n{state + 1} [label="{_escape_dot(graph.names[state])}"];' for state in states]
        if len(states) > 1 and len(graph.classes) > 1:
            nodes = [f"subgraph cluster_{number} {{", *(f"  {node}" for node in nodes), "}"]
        lines += [f"  {line}" for line in nodes]
    for origin, destination, rate in graph.edges:
        label = "" if rate is None else f' [label="{rate:.4g}"]'
        lines.append(f"  n{origin + 1} -> n{destination + 1}{label};")
    return "\n".join([*lines, "}", ""])


def svg(graph: Graph) -> str:
    """Return the graph as an SVG document, with each class of several states shaded."""
    nodes = _lay_out(graph)
    arrows = [
        _Arrow(nodes[origin], nodes[destination], rate) for origin, destination, rate in graph.edges
    ]
    apexes = [arrow.apex for arrow in arrows]
    top = min(min(apexes, default=0) - 18, -2 * _RADIUS)
    bottom = max(max(apexes, default=0) + 22, 2 * _RADIUS)
    width = nodes[graph.classes[-1][-1]].right + _MARGIN
    height = bottom - top
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 {top:.0f} {width:.0f} {height:.0f}" '
        f'width="{width:.0f}" height="{height:.0f}" role="img" font-family="Helvetica, Arial, '
        'sans-serif" font-size="13" text-anchor="middle">',
        f"<title>A graph of {len(nodes)} states and {len(arrows)} transitions</title>",
        *(
            f'<marker id="to{colour[1:]}" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="7" '
            f'markerHeight="7" orient="auto"><path d="M0 1L10 5L0 9z" fill="{colour}"/></marker>'
            for colour in (_FORWARD_COLOUR, _BACKWARD_COLOUR)
        ),
        f'<rect y="{top:.0f}" width="{width:.0f}" height="{height:.0f}" fill="#FFF"/>',
    ]
    for states in graph.classes:
        if len(states) > 1:
            left = nodes[states[0]].left - 9
            right = nodes[states[-1]].right + 9
            parts.append(_rounded_box(left, right, _RADIUS + 9, 'fill="#E8F1F8"'))
    parts += [arrow.line() for arrow in arrows]
    if len(arrows) <= _MAX_LABELLED_EDGES:
        parts += [arrow.label() for arrow in arrows if arrow.rate is not None]
    for state, node in nodes.items():
        box = _rounded_box(node.left, node.right, _RADIUS, f'fill="#FFF" stroke="{_INK}"')
        parts.append(
            f"<g><title>{_escape_xml(graph.names[state])}</title>{box}"
            f'<text x="{node.x:.1f}" y="4.5" fill="{_INK}">{_escape_xml(node.label)}</text></g>'
        )
    return "\n".join([*parts, "</svg>", ""])


def _lay_out(graph: Graph) -> dict[int, _Node]:
    """Return each state's node, from left to right, with a wider gap between classes."""
    class_starts = {states[0] for states in graph.classes[1:]}
    nodes = {}
    right_edge: float = _MARGIN - _STATE_GAP
    for position, state in enumerate(chain.from_iterable(graph.classes)):
        label = _shortened(graph.names[state])
        half_width = max(_RADIUS, len(label) * _CHARACTER_WIDTH / 2 + 9)
        gap = _STATE_GAP + _EXTRA_CLASS_GAP if state in class_starts else _STATE_GAP
        right_edge += gap + 2 * half_width
        nodes[state] = _Node(label, position, right_edge - half_width, half_width)
    return nodes


class _Arrow:
    """One edge in the SVG: a straight line to the next node, and otherwise a cubic Bézier arch."""

    path: str
    middle: float
    """The x at which the label is centred."""
    apex: float
    """The y at which the arrow is furthest from the row."""

    def __init__(self, origin: _Node, destination: _Node, rate: float | None) -> None:
        is_forward = destination.x >= origin.x
        self.rate = rate
        self.colour = _FORWARD_COLOUR if is_forward else _BACKWARD_COLOUR
        if destination.position == origin.position + 1:
            self.path = f"M{origin.right:.1f} 0H{destination.left:.1f}"
            self.middle = (origin.right + destination.left) / 2
            self.apex = 0.0
            return

        start = origin.x
        end = destination.x
        side = -1 if is_forward else 1
        y = side * _RADIUS
        # Each control point lies `rise` from the arch's foot in y, and `inset` towards its middle.
        rise = side * (14 + min(abs(end - start) * 0.36, 420))
        inset = (end - start) / 5
        if origin is destination:
            start -= 6
            end += 6
            rise = -34
            inset = -16
        elif is_forward:
            # The feet stand near the nodes' ends, to keep clear of any loops.
            start = origin.right - 8
            end = destination.left + 8
        self.path = (
            f"M{start:.1f} {y}C{start + inset:.1f} {y + rise:.1f} "
            f"{end - inset:.1f} {y + rise:.1f} {end:.1f} {y}"
        )
        self.middle = (origin.x + destination.x) / 2
        self.apex = y + 0.75 * rise

    def line(self) -> str:
        return (
            f'<path d="{self.path}" fill="none" stroke="{self.colour}" stroke-width="1.3" '
            f'marker-end="url(#to{self.colour[1:]})"/>'
        )

    def label(self) -> str:
        y = self.apex - 5
        return (
            f'<text x="{self.middle:.1f}" y="{y:.1f}" font-size="11" fill="{self.colour}" '
            f'stroke="#FFF" stroke-width="2" paint-order="stroke">{self.rate:.4g}</text>'
        )


def _rounded_box(left: float, right: float, half_height: float, attributes: str) -> str:
    return (
        f'<rect x="{left:.1f}" y="{-half_height}" width="{right - left:.1f}" '
        f'height="{2 * half_height}" rx="{half_height}" {attributes}/>'
    )


def _shortened(name: str) -> str:
    return name if len(name) <= _MAX_NAME_LENGTH else f"{name[: _MAX_NAME_LENGTH - 1]}…"


def _printable(name: str) -> str:
    """Return `name` with a space for each control character, or other that XML cannot hold."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", name)


def _escape_xml(name: str) -> str:
    return escape(_printable(name))


def _escape_dot(name: str) -> str:
    """Escape `name` for a quoted DOT label, in which Graphviz reads entities and backslashes."""
    return _printable(name).replace("&", "&amp;").replace("\\", "\\\\").replace('"', '\\"')
