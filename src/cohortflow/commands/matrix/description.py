"""The text that `cohortflow matrix` prints for a person to read.

It is made from the same facts as the command's JSON. A function that ends in `_fields` yields the
labels and texts of one section.
"""

from collections.abc import Iterator
from math import gcd

import numpy as np

from cohortflow.commands.matrix.facts import Facts
from cohortflow.commands.text import (
    format_field,
    format_list,
    format_number,
    format_table,
    paragraph,
    section,
)
from cohortflow.models.population_matrix import PopulationMatrix

_MAX_ROWS = 30
_MAX_STATE_COLUMNS = 8
_MAX_CLASSES_WITH_CYCLES = 3


def describe(facts: Facts, matrix: PopulationMatrix) -> str:
    """Return the verdict, structure and growth of `matrix`, and any projection, from its facts."""
    sections = [paragraph(facts["verdict"]), section("Structure", _structure_fields(facts))]
    if not facts["irreducible"]:
        sections.append(_class_table(facts, matrix))
    sections.append(section("Growth", _growth_fields(facts)))
    state_table = _state_table(facts)
    if state_table:
        sections.append(state_table)
    if "start" in facts:
        sections.append(section("From the start", _start_fields(facts["start"])))
        sections.append(_projection_table(facts))
    return "\n\n".join(sections)


def _structure_fields(facts: Facts) -> Iterator[tuple[str, str]]:
    evidence = facts["evidence"]
    class_count = len(facts["classes"])
    noun = "classes" if class_count > 1 else "class"
    yield "States", f"{len(facts['states']):,}, in {class_count:,} {noun}"
    if not facts["irreducible"]:
        origin, destination = evidence["unreachable"]
        if evidence["mutual"]:
            yield "Irreducible", f"no: {origin} and {destination} cannot reach each other"
        else:
            yield "Irreducible", f"no: {origin} cannot reach {destination}"
        return
    yield "Irreducible", "yes: every state reaches every other"
    answer = "yes" if facts["primitive"] else "no"
    yield "Primitive", f"{answer}: {_cycles_text(evidence['cycles'])}"
    if "cyclic_partition" in evidence:
        route = format_list([_set_text(group) for group in evidence["cyclic_partition"]], " → ")
        yield "Period", f"{facts['imprimitivity_index']}: people pass through {route} in turn"
    if facts["primitive"]:
        exponent = _number_or_reason(facts, "exponent")
        yield "Exponent", f"{exponent} (Wielandt's bound is {facts['wielandt_bound']:,})"


def _cycles_text(cycles: list[list[object]]) -> str:
    if not cycles:
        return "there is no cycle"
    paths = " and ".join(format_list([*cycle, cycle[0]], " → ") for cycle in cycles)
    lengths = [len(cycle) for cycle in cycles]
    if len(cycles) == 1:
        return f"the cycle {paths} has length {lengths[0]}"
    return f"the cycles {paths} have lengths {format_list(lengths)}, whose GCD is {gcd(*lengths)}"


def _class_table(facts: Facts, matrix: PopulationMatrix) -> str:
    """Return a table of the communication classes, and the cycles of the first dominant ones."""
    class_count = len(facts["classes"])
    positions = range(min(class_count, _MAX_ROWS))
    # The edges of the image number the classes from 1.
    successors: dict[int, list[int]] = {}
    for origin, destination in facts["image"]:
        successors.setdefault(origin - 1, []).append(destination)
    unknown = [None] * len(positions)
    class_growth = facts["class_growth"] or unknown
    is_dominant = facts["dominant"] or unknown

    rows = []
    for position in positions:
        kind = "closed"
        if not facts["closed"][position]:
            kind = f"transient, to {format_list(successors[position])}"
        growth = format_number(class_growth[position])
        if is_dominant[position]:
            growth += " (sets the growth)"
        states = format_list(facts["classes"][position])
        period = str(facts["periods"][position] or "no cycle")
        rows.append([str(position + 1), states, kind, period, growth])
    header = ["Class", "States", "Kind", "Period", "Own growth"]
    lines = [
        "Classes, in block-triangular order",
        format_table(header, rows, class_count, text_columns=len(header)),
    ]
    dominant_positions = [position for position in positions if is_dominant[position]]
    for position in dominant_positions[:_MAX_CLASSES_WITH_CYCLES]:
        lines.append(format_field(f"Class {position + 1}", _cycles_text(matrix.cycles(position))))
    return "\n".join(lines)


def _growth_fields(facts: Facts) -> Iterator[tuple[str, str]]:
    growth = _number_or_reason(facts, "growth_factor")
    if not facts["growth_factor"]:
        yield "Growth factor", growth
        return
    yield "Growth factor", f"{growth} a step"
    yield "Damping ratio", _number_or_reason(facts, "damping_ratio")
    if facts["roots"] is not None:
        # A pair of conjugate roots is written once, with ±.
        roots = [
            _root_text(real, imaginary) for real, imaginary in facts["roots"] if imaginary >= 0
        ]
        yield "Roots", format_list(roots)
    if facts["inertia_bound"] is not None:
        bounds = _transients_text(
            facts["reactivity_bound"], facts["max_amplification_bound"], facts["inertia_bound"]
        )
        yield "Transients", f"at most {bounds}"
    for name in ("stable_distribution", "reproductive_value"):
        if facts[name] is None:
            yield name.replace("_", " ").capitalize(), _number_or_reason(facts, name)


def _transients_text(
    reactivity: float | None, max_amplification: float | None, inertia: float
) -> str:
    return (
        f"{format_number(reactivity)} times a stable population after one step, "
        f"{format_number(max_amplification)} at the peak, {format_number(inertia)} in the end"
    )


def _state_table(facts: Facts) -> str:
    """Return a table of the long-run vectors by state, or "" if the matrix has none."""
    stable_shares = facts["stable_distribution"]
    shares_from_start = facts.get("start", {}).get("distribution")
    vectors = {"Stable share": stable_shares, "Reproductive value": facts["reproductive_value"]}
    repeats_stable_shares = stable_shares is not None and np.allclose(
        shares_from_start or 0, stable_shares, rtol=0, atol=1e-9
    )
    if not repeats_stable_shares:
        vectors["Share from the start"] = shares_from_start
    columns = {title: vector for title, vector in vectors.items() if vector is not None}
    if not columns:
        return ""
    rows = [
        [str(state), *(format_number(vector[position]) for vector in columns.values())]
        for position, state in enumerate(facts["states"][:_MAX_ROWS])
    ]
    return format_table(["State", *columns], rows, len(facts["states"]), text_columns=1)


def _start_fields(start: Facts) -> Iterator[tuple[str, str]]:
    if not start["growth_factor"]:
        # The reason that there is no period also explains why there is no growth.
        yield "Growth factor", _number_or_reason(start, "period")
        return
    classes = format_list([_set_text(states) for states in start["dominant_classes"]], " and ")
    growth = f"{format_number(start['growth_factor'])} a step, set by {classes}"
    if start["degree"]:
        growth += f", which tie and feed one another: numbers grow as t^{start['degree']} λ^t"
    yield "Growth factor", growth
    if start["inertia"] is not None:
        ratios = _transients_text(start["reactivity"], start["max_amplification"], start["inertia"])
        yield "Transients", ratios
    yield "Stable equivalent", _number_or_reason(start, "stable_equivalent")
    yield "Keyfitz's Δ", _number_or_reason(start, "keyfitz_delta")
    yield "Cohen's distance", _number_or_reason(start, "cohen_distance")


def _projection_table(facts: Facts) -> str:
    states = facts["states"]
    ellipsis = ["…"] if len(states) > _MAX_STATE_COLUMNS else []
    rows = []
    previous_total = 0.0
    for step, population in enumerate(facts["projection"]):
        counts = [format_number(count) for count in population[:_MAX_STATE_COLUMNS]]
        total = sum(population)
        growth = format_number(total / previous_total) if previous_total else ""
        rows.append([str(step), *counts, *ellipsis, format_number(total), growth])
        previous_total = total
    header = ["Step", *map(str, states[:_MAX_STATE_COLUMNS]), *ellipsis, "Total", "Growth"]
    return "Projection\n" + format_table(header, rows, len(rows), text_columns=0)


def _number_or_reason(facts: Facts, name: str) -> str:
    if facts[name] is None:
        return f"none. {facts['why_null'][name]}"
    return format_number(facts[name])


def _set_text(states: list[object]) -> str:
    return "{" + format_list(states) + "}"


def _root_text(real: float, imaginary: float) -> str:
    if imaginary:
        return f"{format_number(real)} ± {format_number(imaginary)}i"
    return format_number(real)
