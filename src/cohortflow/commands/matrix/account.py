"""A matrix's facts as a page to read."""

import textwrap
from collections.abc import Iterator, Sequence
from math import gcd

import numpy as np

from cohortflow.api.population_matrix import PopulationMatrix
from cohortflow.commands.matrix.facts import Facts

_WIDTH, _LABEL = 100, 20
_MOST_ROWS, _MOST_COLUMNS, _MOST_NAMES = 30, 8, 10


def account(found: Facts, matrix: PopulationMatrix) -> str:
    sections = [
        textwrap.fill(found["verdict"], _WIDTH),
        _fields("Structure", _structure(found)),
        *([] if found["irreducible"] else [_classes(found, matrix)]),
        _fields("Growth", _growth(found)),
        _by_state(found),
    ]
    if "start" in found:
        sections += [_fields("From the start", _from_start(found["start"])), _projection(found)]
    return "\n\n".join(filter(None, sections))


def _structure(found: Facts) -> Iterator[tuple[str, str]]:
    evidence, count = found["evidence"], len(found["classes"])
    yield "States", f"{len(found['states']):,}, in {count:,} class{'es' * (count > 1)}"
    if not found["irreducible"]:
        one, other = evidence["unreachable"]
        gap = (
            f"{one} and {other} cannot reach each other"
            if evidence["mutual"]
            else f"{one} cannot reach {other}"
        )
        yield "Irreducible", f"no: {gap}"
        return
    yield "Irreducible", "yes: every state reaches every other"
    yield "Primitive", f"{'yes' if found['primitive'] else 'no'}: {_cycles(evidence['cycles'])}"
    if "cyclic_partition" in evidence:
        groups = [f"{{{_names(group)}}}" for group in evidence["cyclic_partition"]]
        yield (
            "Period",
            f"{found['imprimitivity_index']}: people pass through {_names(groups, ' → ')} in turn",
        )
    if found["primitive"]:
        yield (
            "Exponent",
            f"{_value(found, 'exponent')} (Wielandt's bound is {found['wielandt_bound']:,})",
        )


def _cycles(cycles: list[list[object]]) -> str:
    if not cycles:
        return "there is no cycle"
    paths = " and ".join(_names([*cycle, cycle[0]], " → ") for cycle in cycles)
    lengths = [len(cycle) for cycle in cycles]
    if len(cycles) == 1:
        return f"the cycle {paths} has length {lengths[0]}"
    return f"the cycles {paths} have lengths {_names(lengths)}, whose GCD is {gcd(*lengths)}"


def _classes(found: Facts, matrix: PopulationMatrix) -> str:
    shown = range(min(len(found["classes"]), _MOST_ROWS))
    leads: dict[int, list[int]] = {}
    for origin, destination in found["image"]:
        leads.setdefault(origin - 1, []).append(destination)
    growth, dominant = (found[name] or [None] * len(shown) for name in ("class_growth", "dominant"))
    rows = [
        [
            str(n + 1),
            _names(found["classes"][n]),
            "closed" if found["closed"][n] else f"transient, to {_names(leads[n])}",
            str(found["periods"][n] or "no cycle"),
            _number(growth[n]) + " (sets the growth)" * bool(dominant[n]),
        ]
        for n in shown
    ]
    table = _table(
        ["Class", "States", "Kind", "Period", "Own growth"], rows, len(found["classes"]), left=5
    )
    reasons = [(f"Class {n + 1}", _cycles(matrix.cycles(n))) for n in shown if dominant[n]][:3]
    return "\n".join(["Classes, in block-triangular order", table, *map(_field, reasons)])


def _growth(found: Facts) -> Iterator[tuple[str, str]]:
    yield "Growth factor", _value(found, "growth_factor") + " a step" * bool(found["growth_factor"])
    if not found["growth_factor"]:
        return
    yield "Damping ratio", _value(found, "damping_ratio")
    if found["roots"] is not None:
        yield "Roots", _names([_complex(*root) for root in found["roots"] if root[1] >= 0])
    if found["inertia_bound"] is not None:
        yield "Transients", _transients(found, "_bound", "at most ")
    for name in ("stable_distribution", "reproductive_value"):
        if found[name] is None:
            yield name.replace("_", " ").capitalize(), _value(found, name)


def _transients(found: Facts, suffix: str, most: str) -> str:
    first, peak, last = (
        _number(found[name + suffix]) for name in ("reactivity", "max_amplification", "inertia")
    )
    return (
        f"{most}{first} times a stable population after one step, {peak} at the peak, "
        f"{last} in the end"
    )


def _by_state(found: Facts) -> str:
    columns = {
        "Stable share": found["stable_distribution"],
        "Reproductive value": found["reproductive_value"],
        "Share from the start": found.get("start", {}).get("distribution"),
    }
    if columns["Stable share"] is not None and np.allclose(
        columns["Share from the start"] or 0, columns["Stable share"], rtol=0, atol=1e-9
    ):
        del columns["Share from the start"]
    known = {title: values for title, values in columns.items() if values is not None}
    rows = [
        [str(state), *(_number(values[at]) for values in known.values())]
        for at, state in enumerate(found["states"][:_MOST_ROWS])
    ]
    return _table(["State", *known], rows, len(found["states"]), left=1) if known else ""


def _from_start(start: Facts) -> Iterator[tuple[str, str]]:
    if not start["growth_factor"]:
        yield "Growth factor", _value(start, "period")
        return
    classes = _names([f"{{{_names(own)}}}" for own in start["dominant_classes"]], " and ")
    tie = (
        f", which tie and feed one another: numbers grow as t^{start['degree']} λ^t"
        if start["degree"]
        else ""
    )
    yield "Growth factor", f"{_number(start['growth_factor'])} a step, set by {classes}{tie}"
    if start["inertia"] is not None:
        yield "Transients", _transients(start, "", "")
    yield "Stable equivalent", _value(start, "stable_equivalent")
    yield "Keyfitz's Δ", _value(start, "keyfitz_delta")
    yield "Cohen's distance", _value(start, "cohen_distance")


def _projection(found: Facts) -> str:
    states, path = found["states"], found["projection"]
    totals = [sum(row) for row in path]
    rows = [
        [
            str(step),
            *map(_number, row[:_MOST_COLUMNS]),
            *["…"] * (len(states) > _MOST_COLUMNS),
            _number(totals[step]),
            _number(totals[step] / totals[step - 1]) if step and totals[step - 1] else "",
        ]
        for step, row in enumerate(path)
    ]
    names = [*map(str, states[:_MOST_COLUMNS]), *["…"] * (len(states) > _MOST_COLUMNS)]
    return "Projection\n" + _table(["Step", *names, "Total", "Growth"], rows, len(rows), left=0)


def _value(found: Facts, name: str) -> str:
    return _number(found[name]) if found[name] is not None else f"none. {found['why_null'][name]}"


def _number(value: float | None) -> str:
    if value is None:
        return "unknown"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def _complex(real: float, imaginary: float) -> str:
    return _number(real) + f" ± {_number(imaginary)}i" * bool(imaginary)


def _names(items: Sequence[object], between: str = ", ") -> str:
    shown = items if len(items) <= _MOST_NAMES else [*items[: _MOST_NAMES - 2], "…", items[-1]]
    return between.join(map(str, shown))


def _fields(title: str, fields: Iterator[tuple[str, str]]) -> str:
    return "\n".join([title, *map(_field, fields)])


def _field(field: tuple[str, str]) -> str:
    label = f"  {field[0]:<{_LABEL}}"
    return textwrap.fill(field[1], _WIDTH, initial_indent=label, subsequent_indent=" " * len(label))


def _table(header: list[str], rows: list[list[str]], count: int, left: int) -> str:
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
