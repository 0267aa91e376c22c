"""Any table, long or wide, as a long table."""

import re
from dataclasses import replace
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import CountedOn, Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import cells_under
from cohortflow.sources.layout.columns import MAPPED, SHEET, Column, columns_of, two_ways
from cohortflow.sources.layout.header import header_lines
from cohortflow.sources.layout.headings import MEASURES, VALUE
from cohortflow.sources.layout.long_table import KEYS, LongTable, Offer, Part, keys_of, stacked
from cohortflow.sources.layout.scales import stated_scales
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import as_text, plain
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood, OtherContent
from cohortflow.tables import inputs

# For each kind, the sets of measures that it can be made from, the preferred first.
_MADE_FROM: dict[Kind, list[tuple[str, ...]]] = {
    "mortality": [
        ("mx",),
        ("deaths", "exposure"),
        ("deaths", "population"),
        ("qx",),
        ("lx",),
        ("deaths",),
    ],
    "exposure": [("exposure",), ("population",)],
    "fertility": [("asfr",), ("births", "exposure"), ("births", "population"), ("births",)],
    "population": [("population",)],
    "migration": [("net_migration",)],
    "sex_ratio": [("srb",), ("births",)],
    "locations": [()],
}
# What else is read beside a measure, where the table has it.
_BESIDE = {
    "mx": ("ax", "qx", "exposure", "lx", "ex"),
    "deaths": ("ax", "qx"),
    "qx": ("ax", "ex"),
    "lx": ("ax", "ex"),
}
_DATES: dict[CountedOn, str] = {
    "1 January": r"\b(1(st)? (of )?jan|january 1\b)",
    "1 July": (
        r"\b(1(st)? (of )?july|july 1\b|30 june|mid-? ?year|mean population|average population)"
    ),
    "31 December": r"\b(31(st|\.)? (of )?de[cz]|december 31|31\.12\.|year-end|end of (the )?year)",
}


def offer(sheet: Sheet, kind: Kind, mapping: Mapping, defaults: dict[str, str]) -> Offer:
    """`defaults` are for the keys that neither the table nor the mapping gives."""
    if kind == "migration":
        defaults = defaults | {"sex": "total", "age": "0+"}
    lines = header_lines(sheet, mapping)
    columns = columns_of(sheet, lines, kind, mapping)
    values, is_assumed = _values(columns, kind, mapping, sheet.file)
    given = {column.role for column in columns} | set(
        mapping.constants.model_dump(exclude_none=True)
    )
    given |= {key for column in values for key in column.labels}
    needed = keys_of(kind, {str(column.role) for column in values}) + ["name"] * (
        kind == "locations"
    )
    lacking = [key for key in needed if key not in given]
    from_name = {key: text for key, text in _sheet_labels(sheet.name).items() if key in lacking}
    supplied = {
        key: text for key, text in defaults.items() if key in lacking and key not in from_name
    }
    if missing := [key for key in lacking if key not in from_name | supplied]:
        settings = "`columns`" + ", or if all rows share one, in `constants`" * (missing != ["age"])
        raise NotUnderstood(
            f"{sheet.file}: a {kind} table needs {', '.join(needed)}, and this one lacks "
            f"{', '.join(missing)}. Its columns are: {_listed(columns)}. Name it in {settings}."
        )
    facts: dict[str, object] = {"layout": "table", "header_rows": lines}
    facts |= {"measure": "assumed"} if is_assumed else {}
    facts |= {"from_sheet_name": list(from_name)} if from_name else {}
    facts |= {"supplied": supplied} if supplied else {}
    read = partial(_read, sheet, lines, columns, values, mapping, from_name | supplied, facts)
    return Offer(read, stands_alone=not from_name)


def _values(
    columns: list[Column], kind: Kind, mapping: Mapping, file: str
) -> tuple[list[Column], bool]:
    """The columns of numbers to read, and whether their measure is only assumed."""
    numbers = [column for column in columns if column.role in MEASURES]
    mapped = {column.role for column in numbers if column.rank == MAPPED} - {"ax", "ex"}
    # A column of migrants says nothing of what another kind's unnamed numbers are.
    beside = ["net_migration"] * (kind != "migration")
    is_assumed = not mapping.measure and all(column.role in (VALUE, *beside) for column in numbers)
    if mapping.measure or is_assumed:
        measure = mapping.measure or inputs.MEASURES.get(kind)
        numbers = [replace(c, role=measure, rank=9) if c.role == VALUE else c for c in numbers]
        mapped |= {mapping.measure} - {None}
    present = {column.role for column in numbers}
    options = [
        roles for roles in _MADE_FROM[kind] if set(roles) <= present and _obeys(roles, mapped)
    ]
    if not options:
        raise _no_measure(columns, present, kind, file)
    roles = options[0] + (_BESIDE[options[0][0]] if kind == "mortality" else ())
    chosen: dict[tuple[object, ...], Column] = {}
    for column in sorted(numbers, key=lambda column: column.rank):
        if column.role in roles:
            first = chosen.setdefault((column.role, *sorted(column.labels.items())), column)
            # Once their case is lost, `lx` and `Lx` have one name, and beside `mx` neither matters.
            matters = column.role != "lx" or roles[0] == "lx"
            if first is not column and first.rank == column.rank and matters:
                raise two_ways(file, str(column.role), first, column)
    values = sorted(chosen.values(), key=lambda c: (roles.index(str(c.role)), c.position))
    # Beside `Males` and `Females`, a plain `Population` is their sum, and adds nothing.
    across = {key for column in values if column.role == roles[0] for key in column.labels}
    keyed = across & set(KEYS)
    has_labelled = {column.role for column in values if keyed <= set(column.labels)}
    return [
        c
        for c in values
        if keyed <= set(c.labels) or (c.role not in has_labelled and c.role in options[0])
    ], is_assumed and bool(values)


def _obeys(roles: tuple[str, ...], mapped: set[str | None]) -> bool:
    """Whether a table made from `roles` uses every measure that the mapping names."""
    beside = _BESIDE.get(roles[0], ()) if roles and roles[0] in mapped else ()
    return mapped <= {*roles, *beside}


def _no_measure(
    columns: list[Column], present: set[str | None], kind: Kind, file: str
) -> InputError:
    wanted = " or ".join(dict.fromkeys(roles[0] for roles in _MADE_FROM[kind] if roles))
    problem = f"{file}: a {kind} table needs {wanted}. Its columns are: {_listed(columns)}."
    others = [
        k
        for k, options in _MADE_FROM.items()
        if k not in (kind, "locations", "exposure") and any(set(o) <= present for o in options)
    ]
    if others:
        return OtherContent(f"{problem} It looks like a {others[0]} table.")
    return NotUnderstood(f"{problem} Name the right one in `columns`.")


def _listed(columns: list[Column]) -> str:
    shown = [column.header[:30] for column in columns if column.position != SHEET]
    return ", ".join(shown[:12]) + ", …" * (len(shown) > 12)


def _sheet_labels(name: str | None) -> dict[str, str]:
    """The year and sex in a sheet's name, as in `2017-2019` or `Sweden women`."""
    words = (name or "").replace("_", " ").split()
    years = [word for word in words if labels.is_calendar_year(word)]
    sexes = [
        word for word in labels.sexes([*words, name or ""]) if len(word) > 1 or len(words) == 1
    ]
    return {
        key: found[0] for key, found in (("year", years), ("sex", sexes)) if len(set(found)) == 1
    }


def _read(
    sheet: Sheet,
    lines: list[int],
    columns: list[Column],
    values: list[Column],
    mapping: Mapping,
    constants: dict[str, str],
    facts: dict[str, object],
) -> LongTable:
    cells = cells_under(sheet, lines)
    if (
        values
        and values[0].role == "mx"
        and (as_text(cells.frame[values[0].position]) != "").mean() > 0.5
    ):
        # Survivors are needed only where `mx` holds no more than the rate that closes the table.
        values = [column for column in values if column.role != "lx"]
    taken = {column.position for column in values}
    down: Part = dict(constants)
    aliases, read_as, unused = {}, {}, []
    for column in columns:
        is_key = column.role is not None and column.role not in MEASURES
        if column.position in taken:
            aliases[column.header] = str(column.role)
        elif is_key or (not set(column.labels) & set(KEYS) and column.position != SHEET):
            name = str(column.role) if is_key else f"[{column.header}]"
            down[name] = (
                str(sheet.name) if column.position == SHEET else cells.frame[column.position]
            )
            aliases[column.header] = name
        if is_key:
            read_as[str(column.role)] = column.header
        elif column.position not in taken and any(column.parts) and column.position != SHEET:
            unused.append(column.header)

    parts: dict[tuple[tuple[str, str], ...], Part] = {}
    for column in values:
        own = {key if key in KEYS else f"[{key}]": text for key, text in column.labels.items()}
        if own or not values[0].labels:
            parts.setdefault(tuple(sorted(own.items())), dict(own))[str(column.role)] = cells.frame[
                column.position
            ]
        else:
            down[str(column.role)] = cells.frame[column.position]
        read_as.setdefault(str(column.role), column.header + ", …" * bool(own))
    across = sorted({key for column in values for key in column.labels} & set(KEYS))
    frame = stacked(down, parts.values() or [{}])
    titles = plain(
        " ".join(
            [
                *(text for line, text in cells.remarks if line < lines[0]),
                *(c.header for c in values[:3]),
            ]
        )
    )
    _refuse_cohorts(titles, mapping, sheet.file)
    scales, unit_facts = stated_scales(values, columns, cells, mapping)
    days = [day for day, words in _DATES.items() if re.search(words, titles)]
    named = (
        pd.DataFrame({key: as_text(frame[key]) for key in ("location", "name")})
        if {"location", "name"} <= set(frame)
        else pd.DataFrame()
    )
    return LongTable(
        frame,
        scales,
        facts
        | {"columns": read_as, "unused_columns": unused}
        | ({"across": across} if across else {})
        | unit_facts,
        cells.ragged_lines,
        cells.remarks,
        aliases,
        named[named["name"] != ""].drop_duplicates("location") if len(named) else named,
        counted_on=days[0] if len(days) == 1 else None,
        is_sparse="year" in across,
    )


def _refuse_cohorts(titles: str, mapping: Mapping, file: str) -> None:
    found = re.search(r"by (year of birth|birth year|(birth )?cohort)|cohort life table", titles)
    if found and not mapping.measure:
        raise OtherContent(
            f'{file}: its title says "{found[0]}". Such figures follow a cohort, so they do not '
            "match ages at the time: age 0 has half its exposure. Use a table by age, such as the "
            "population on 31 December. To read this one all the same, name its `measure`."
        )
