"""The two inputs that are no demographic rates: ready Leslie matrices, and moves between regions.

Their columns have names that other tables use in other senses, so they have a reader of their own.
Both are long, under one header row.
"""

from dataclasses import dataclass, field
from functools import partial

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import cells_under
from cohortflow.sources.layout.headings import heading
from cohortflow.sources.layout.long_table import LongTable, Offer, Part, stacked
from cohortflow.sources.meaning.units import stated_units
from cohortflow.sources.meaning.words import TOTAL, as_text, plain, squeezed
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood

ORIGIN = "origin from source orig originregion fromregion fromstate"
DESTINATION = "destination to target dest destinationregion toregion tostate"


@dataclass(frozen=True)
class _Layout:
    names: dict[str, str]
    """For each role, its headers as `squeezed` leaves them."""
    usual: tuple[str, ...]
    """The roles that have their usual headers."""
    keys: tuple[str, ...]
    measures: list[tuple[str, ...]]
    """The sets that it can be made from, the preferred first."""
    defaults: dict[str, str] = field(default_factory=dict)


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
            "origin": ORIGIN,
            "destination": DESTINATION,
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


def offer(sheet: Sheet, kind: Kind, mapping: Mapping) -> Offer:
    layout = LAYOUTS[kind]
    if len(mapping.header_rows) > 1:
        raise InputError(f"{sheet.file}: a {kind} table has one header row, so name one.")
    lines = [line for line in mapping.header_rows if line <= len(sheet.top)]
    found = {
        line: _roles(sheet.top[line - 1], layout, mapping)
        for line in lines or range(1, len(sheet.top) + 1)
    }
    line = max(found, key=lambda line: len(found[line]), default=0)
    roles, header = found.get(line, {}), sheet.top[line - 1] if line else []
    columns = f"Its columns are: {', '.join(filter(None, header[:12]))}."
    for named, name in mapping.columns.items():
        if named not in roles:
            raise InputError(
                f"{sheet.file}: `columns.{named}` is {name}, which is not here. {columns}"
            )

    constants = mapping.constants.model_dump(exclude_none=True)
    measures = next((own for own in layout.measures if set(own) <= set(roles)), None)
    if measures is None:
        wanted = ", or ".join(" and ".join(own) for own in layout.measures if "step" not in own)
        raise NotUnderstood(
            f"{sheet.file}: a {kind} table needs {wanted}. {columns} Name them in `columns`."
        )
    if missing := [k for k in layout.keys if k not in {*roles, *constants, *layout.defaults}]:
        raise NotUnderstood(
            f"{sheet.file}: this {kind} table lacks {', '.join(missing)}. {columns} Name it in "
            "`columns`" + ", or if all rows share one, in `constants`" * (kind == "leslie") + "."
        )
    used = {role: roles[role] for role in (*layout.keys, *measures) if role in roles}
    for role, (first, *others) in used.items():
        if others:
            raise InputError(
                f"{sheet.file}: two columns could be `{role}`: {header[first]} and "
                f"{header[others[0]]}. Choose one with `columns.{role}`."
            )
    supplied = {k: v for k, v in layout.defaults.items() if k not in {*roles, *constants}}
    positions = {role: own[0] for role, own in used.items()}
    return Offer(partial(_read, sheet, line, positions, measures, supplied), stands_alone=True)


def _roles(header: list[str], layout: _Layout, mapping: Mapping) -> dict[str, list[int]]:
    """The positions of the columns with the surest claim to each role."""
    claims: dict[str, dict[int, list[int]]] = {}
    for at, cell in enumerate(header):
        name, usual = squeezed(stated_units(cell)[1]), heading(cell)
        ranked = [
            *((r, -2) for r, own in mapping.columns.items() if own == at + 1 or _is(own, cell)),
            *((r, -1) for r, names in layout.names.items() if name in names.split()),
            *([(str(usual.role), usual.rank)] if usual and usual.role in layout.usual else []),
        ]
        for role, rank in ranked[:1]:
            if rank == -2 or role not in mapping.columns:
                claims.setdefault(role, {}).setdefault(rank, []).append(at)
    return {role: by_rank[min(by_rank)] for role, by_rank in claims.items()}


def _is(name: int | str, cell: str) -> bool:
    return isinstance(name, str) and bool(cell) and plain(name) == plain(cell)


def _read(
    sheet: Sheet,
    line: int,
    positions: dict[str, int],
    measures: tuple[str, ...],
    supplied: dict[str, str],
) -> LongTable:
    cells = cells_under(sheet, [line])
    ours = {at: "location" if role == "origin" else role for role, at in positions.items()}
    names = {at: ours.get(at, f"[{name or at + 1}]") for at, name in enumerate(cells.names)}
    down: Part = {name: cells.frame[at] for at, name in names.items()}
    frame = stacked(down | supplied, [{}])
    ages = as_text(frame["age"].drop_duplicates())
    if "origin" in positions and all(TOTAL.fullmatch(plain(label)) for label in ages):
        frame = frame.assign(age="0+")
    units = {role: stated_units(cells.names[positions[role]])[0] for role in measures}
    facts: dict[str, object] = {
        "layout": "table",
        "header_rows": [line],
        "columns": {role: cells.names[at] for role, at in positions.items()},
        "unused_columns": [name for at, name in enumerate(cells.names) if name and at not in ours],
    }
    return LongTable(
        frame,
        {role: factors[0] if factors else 1.0 for role, factors in units.items()},
        facts | ({"supplied": supplied} if supplied else {}),
        cells.ragged_lines,
        cells.remarks,
        {cells.names[at]: name for at, name in names.items()} | {"origin": "location"},
    )
