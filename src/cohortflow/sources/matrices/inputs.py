"""The reader of two inputs of a run: ready-made Leslie matrices, and moves between regions.

Their headers, such as `fertility` and `source`, mean other things in other tables, so the general
reader cannot serve. Both tables are in long form, under one header row.
"""

from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import read_cells
from cohortflow.sources.layout.headings import parse_heading
from cohortflow.sources.layout.long_table import Candidate, LongTable, Part
from cohortflow.sources.meaning.units import stated_units
from cohortflow.sources.meaning.words import TOTAL, alphanumeric, as_text, fold_text
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood

ORIGIN_HEADERS = "origin from source orig originregion fromregion fromstate"
DESTINATION_HEADERS = "destination to target dest destinationregion toregion tostate"

# These ranks beat that of any header which the general reader knows, whose ranks start at 0.
_MAPPED_RANK = -2
_LAYOUT_RANK = -1


@dataclass(frozen=True)
class _Layout:
    headers: dict[str, str]
    """For each role, its headers in lower case and without punctuation, separated by spaces."""
    general_roles: tuple[str, ...]
    """The roles whose headers are the same as in any other table."""
    keys: tuple[str, ...]
    measure_sets: list[tuple[str, ...]]
    """The sets of measures that the input can be made from, the preferred first."""
    defaults: dict[str, str] = field(default_factory=dict)
    """The label to use for each key that a table may leave out."""


LAYOUTS = {
    "leslie": _Layout(
        {
            "location": "species",
            "fertility": "fertility fecundity f fi",
            "survival": "survival s si",
            "step": "step",
        },
        ("location", "year", "age"),
        ("location", "year", "age"),
        [("fertility", "survival", "step"), ("fertility", "survival")],
    ),
    "moves": _Layout(
        {
            "origin": ORIGIN_HEADERS,
            "destination": DESTINATION_HEADERS,
            "system": "system",
            "rate": "rate rates migrationrate",
            "probability": "probability prob share proportion fraction",
            "moves": "moves movers migrants flow flows count",
        },
        ("year", "sex", "age", "exposure", "population"),
        ("system", "origin", "destination", "year", "sex", "age"),
        [("rate",), ("probability",), ("moves", "exposure"), ("moves", "population")],
        {"system": "all", "year": "0", "sex": "total", "age": "0+"},
    ),
}


def recognise(sheet: Sheet, kind: Kind, mapping: Mapping) -> Candidate:
    """Return a candidate for a sheet of the kind `leslie` or `moves`.

    The header is the line that names the most roles. Raise `NotUnderstood` if it lacks a key or a
    measure.
    """
    layout = LAYOUTS[kind]
    if len(mapping.header_rows) > 1:
        raise InputError(f"{sheet.file}: a {kind} table has one header row, so name one.")
    mapped_lines = [line for line in mapping.header_rows if line <= len(sheet.top)]
    roles_by_line = {
        line: _positions_by_role(sheet.top[line - 1], layout, mapping)
        for line in mapped_lines or range(1, len(sheet.top) + 1)
    }
    line = max(roles_by_line, key=lambda line: len(roles_by_line[line]), default=0)
    roles = roles_by_line.get(line, {})
    header = sheet.top[line - 1] if line else []
    hint = f"Its columns are: {', '.join(filter(None, header[:12]))}."
    for mapped_role, name in mapping.columns.items():
        if mapped_role not in roles:
            raise InputError(
                f"{sheet.file}: `columns.{mapped_role}` is {name}, which is not here. {hint}"
            )

    measures = next((names for names in layout.measure_sets if set(names) <= set(roles)), None)
    if measures is None:
        wanted = ", or ".join(
            " and ".join(names) for names in layout.measure_sets if "step" not in names
        )
        raise NotUnderstood(
            f"{sheet.file}: a {kind} table needs {wanted}. {hint} Name them in `columns`."
        )
    given = {*roles, *mapping.constants.model_dump(exclude_none=True)}
    if missing := [key for key in layout.keys if key not in given and key not in layout.defaults]:
        settings = "`columns`"
        if kind == "leslie":
            settings += ", or if all rows share one, in `constants`"
        raise NotUnderstood(
            f"{sheet.file}: this {kind} table lacks {', '.join(missing)}. {hint} "
            f"Name it in {settings}."
        )
    positions = {}
    for role in (*layout.keys, *measures):
        if role not in roles:
            continue
        first, *others = roles[role]
        if others:
            raise InputError(
                f"{sheet.file}: two columns could be `{role}`: {header[first]} and "
                f"{header[others[0]]}. Choose one with `columns.{role}`."
            )
        positions[role] = first
    defaults = {key: label for key, label in layout.defaults.items() if key not in given}
    return Candidate(partial(_read, sheet, line, positions, measures, defaults), stands_alone=True)


def _positions_by_role(
    header: list[str], layout: _Layout, mapping: Mapping
) -> dict[str, list[int]]:
    """Return the positions of the columns that have the surest claim to each role."""
    claims: dict[str, dict[int, list[int]]] = {}
    for position, cell in enumerate(header):
        if claim := _role_and_rank(cell, position, layout, mapping):
            role, rank = claim
            if rank == _MAPPED_RANK or role not in mapping.columns:
                claims.setdefault(role, {}).setdefault(rank, []).append(position)
    return {role: by_rank[min(by_rank)] for role, by_rank in claims.items()}


def _role_and_rank(
    cell: str, position: int, layout: _Layout, mapping: Mapping
) -> tuple[str, int] | None:
    for mapped_role, name in mapping.columns.items():
        if name == position + 1 or (
            isinstance(name, str) and cell and fold_text(name) == fold_text(cell)
        ):
            return mapped_role, _MAPPED_RANK
    _, without_unit = stated_units(cell)
    header = alphanumeric(without_unit)
    for role, headers in layout.headers.items():
        if header in headers.split():
            return role, _LAYOUT_RANK
    heading = parse_heading(cell)
    if heading and heading.role in layout.general_roles:
        return str(heading.role), heading.rank
    return None


def _read(
    sheet: Sheet,
    line: int,
    positions: dict[str, int],
    measures: tuple[str, ...],
    defaults: dict[str, str],
) -> LongTable:
    cells = read_cells(sheet, [line])
    roles = {
        position: "location" if role == "origin" else role for role, position in positions.items()
    }
    names = {
        position: roles.get(position, f"[{header or position + 1}]")
        for position, header in enumerate(cells.names)
    }
    columns: Part = {name: cells.frame[position] for position, name in names.items()}
    frame = pd.DataFrame(columns | defaults)
    ages = as_text(frame["age"].drop_duplicates())
    if "origin" in positions and all(TOTAL.fullmatch(fold_text(label)) for label in ages):
        frame = frame.assign(age="0+")

    scales = {}
    for measure in measures:
        factors, _ = stated_units(cells.names[positions[measure]])
        scales[measure] = factors[0] if factors else 1.0
    facts: dict[str, object] = {
        "layout": "table",
        "header_rows": [line],
        "columns": {role: cells.names[position] for role, position in positions.items()},
        "unused_columns": [
            header
            for position, header in enumerate(cells.names)
            if header and position not in roles
        ],
    }
    if defaults:
        facts["supplied"] = defaults
    aliases = {cells.names[position]: name for position, name in names.items()}
    aliases["origin"] = "location"
    return LongTable(frame, scales, facts, cells.ragged_lines, cells.remarks, aliases)
