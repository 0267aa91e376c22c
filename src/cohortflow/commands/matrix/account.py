"""A matrix's facts as a page to read."""

from collections.abc import Iterator
from math import gcd

import numpy as np

from cohortflow.commands.matrix.facts import Facts
from cohortflow.commands.text import columns_of, labelled, listed, number, paragraph, section
from cohortflow.models.population_matrix import PopulationMatrix

_MOST_ROWS, _MOST_COLUMNS = 30, 8


def account(found: Facts, matrix: PopulationMatrix) -> str:
    sections = [
        paragraph(found["verdict"]),
        section("Structure", _structure(found)),
        *([] if found["irreducible"] else [_classes(found, matrix)]),
        section("Growth", _growth(found)),
        _by_state(found),
    ]
    if "start" in found:
        sections += [section("From the start", _from_start(found["start"])), _projection(found)]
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
        groups = [f"{{{listed(group)}}}" for group in evidence["cyclic_partition"]]
        yield (
            "Period",
            f"{found['imprimitivity_index']}: people pass through {listed(groups, ' → ')} in turn",
        )
    if found["primitive"]:
        yield (
            "Exponent",
            f"{_value(found, 'exponent')} (Wielandt's bound is {found['wielandt_bound']:,})",
        )


def _cycles(cycles: list[list[object]]) -> str:
    if not cycles:
        return "there is no cycle"
    paths = " and ".join(listed([*cycle, cycle[0]], " → ") for cycle in cycles)
    lengths = [len(cycle) for cycle in cycles]
    if len(cycles) == 1:
        return f"the cycle {paths} has length {lengths[0]}"
    return f"the cycles {paths} have lengths {listed(lengths)}, whose GCD is {gcd(*lengths)}"


def _classes(found: Facts, matrix: PopulationMatrix) -> str:
    shown = range(min(len(found["classes"]), _MOST_ROWS))
    leads: dict[int, list[int]] = {}
    for origin, destination in found["image"]:
        leads.setdefault(origin - 1, []).append(destination)
    growth, dominant = (found[name] or [None] * len(shown) for name in ("class_growth", "dominant"))
    rows = [
        [
            str(n + 1),
            listed(found["classes"][n]),
            "closed" if found["closed"][n] else f"transient, to {listed(leads[n])}",
            str(found["periods"][n] or "no cycle"),
            number(growth[n]) + " (sets the growth)" * bool(dominant[n]),
        ]
        for n in shown
    ]
    table = columns_of(
        ["Class", "States", "Kind", "Period", "Own growth"], rows, len(found["classes"]), left=5
    )
    reasons = [(f"Class {n + 1}", _cycles(matrix.cycles(n))) for n in shown if dominant[n]][:3]
    return "\n".join(["Classes, in block-triangular order", table, *map(labelled, reasons)])


def _growth(found: Facts) -> Iterator[tuple[str, str]]:
    yield "Growth factor", _value(found, "growth_factor") + " a step" * bool(found["growth_factor"])
    if not found["growth_factor"]:
        return
    yield "Damping ratio", _value(found, "damping_ratio")
    if found["roots"] is not None:
        yield "Roots", listed([_complex(*root) for root in found["roots"] if root[1] >= 0])
    if found["inertia_bound"] is not None:
        yield "Transients", _transients(found, "_bound", "at most ")
    for name in ("stable_distribution", "reproductive_value"):
        if found[name] is None:
            yield name.replace("_", " ").capitalize(), _value(found, name)


def _transients(found: Facts, suffix: str, most: str) -> str:
    first, peak, last = (
        number(found[name + suffix]) for name in ("reactivity", "max_amplification", "inertia")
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
        [str(state), *(number(values[at]) for values in known.values())]
        for at, state in enumerate(found["states"][:_MOST_ROWS])
    ]
    return columns_of(["State", *known], rows, len(found["states"]), left=1) if known else ""


def _from_start(start: Facts) -> Iterator[tuple[str, str]]:
    if not start["growth_factor"]:
        yield "Growth factor", _value(start, "period")
        return
    classes = listed([f"{{{listed(own)}}}" for own in start["dominant_classes"]], " and ")
    tie = (
        f", which tie and feed one another: numbers grow as t^{start['degree']} λ^t"
        if start["degree"]
        else ""
    )
    yield "Growth factor", f"{number(start['growth_factor'])} a step, set by {classes}{tie}"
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
            *map(number, row[:_MOST_COLUMNS]),
            *["…"] * (len(states) > _MOST_COLUMNS),
            number(totals[step]),
            number(totals[step] / totals[step - 1]) if step and totals[step - 1] else "",
        ]
        for step, row in enumerate(path)
    ]
    names = [*map(str, states[:_MOST_COLUMNS]), *["…"] * (len(states) > _MOST_COLUMNS)]
    return "Projection\n" + columns_of(["Step", *names, "Total", "Growth"], rows, len(rows), left=0)


def _value(found: Facts, name: str) -> str:
    return number(found[name]) if found[name] is not None else f"none. {found['why_null'][name]}"


def _complex(real: float, imaginary: float) -> str:
    return number(real) + f" ± {number(imaginary)}i" * bool(imaginary)
