"""The general reader: recognise a long or wide table by its header, and reshape it to long form."""

import re
from dataclasses import replace
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import CountedOn, Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import Cells, read_cells
from cohortflow.sources.layout.columns import (
    MAPPED_RANK,
    SHEET_NAME_POSITION,
    Column,
    ambiguous_columns_error,
    classify_columns,
)
from cohortflow.sources.layout.header import header_lines
from cohortflow.sources.layout.headings import MEASURE_ROLES, VALUE
from cohortflow.sources.layout.long_table import (
    KEYS,
    Candidate,
    LongTable,
    Part,
    key_columns,
    stack_parts,
)
from cohortflow.sources.layout.scales import stated_scales
from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.words import as_text, fold_text
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import NotUnderstood, OtherContent
from cohortflow.tables import inputs

# For each kind, the sets of measures that it can be made from, the preferred first.
_MEASURE_SETS: dict[Kind, list[tuple[str, ...]]] = {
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
# For each main measure of mortality, the other measures that are read if the table has them.
_OPTIONAL_MEASURES = {
    "mx": ("ax", "qx", "exposure", "lx", "ex"),
    "deaths": ("ax", "qx"),
    "qx": ("ax", "ex"),
    "lx": ("ax", "ex"),
}
# The words in a title that say on which day a population was counted.
_DAY_PATTERNS: dict[CountedOn, str] = {
    "1 January": r"\b(1(st)? (of )?jan|january 1\b)",
    "1 July": (
        r"\b(1(st)? (of )?july|july 1\b|30 june|mid-? ?year|mean population|average population)"
    ),
    "31 December": r"\b(31(st|\.)? (of )?de[cz]|december 31|31\.12\.|year-end|end of (the )?year)",
}


def recognise(sheet: Sheet, kind: Kind, mapping: Mapping, defaults: dict[str, str]) -> Candidate:
    """Return a candidate for a sheet whose header has the keys and measures that `kind` needs.

    A key that neither the table nor the mapping gives is taken from the worksheet's name, or else
    from `defaults`. Raise `NotUnderstood` if a key or measure is still lacking.
    """
    if kind == "migration":
        defaults = defaults | {"sex": "total", "age": "0+"}
    lines = header_lines(sheet, mapping)
    columns = classify_columns(sheet, lines, kind, mapping)
    value_columns, is_measure_assumed = _choose_value_columns(columns, kind, mapping, sheet.file)

    given = {column.role for column in columns}
    given |= set(mapping.constants.model_dump(exclude_none=True))
    given |= {key for column in value_columns for key in column.labels}
    needed = key_columns(kind, {str(column.role) for column in value_columns})
    if kind == "locations":
        needed.append("name")
    lacking = [key for key in needed if key not in given]
    from_sheet_name = {
        key: text for key, text in _labels_in_sheet_name(sheet.name).items() if key in lacking
    }
    from_defaults = {
        key: text for key, text in defaults.items() if key in lacking and key not in from_sheet_name
    }
    constants = from_sheet_name | from_defaults
    if missing := [key for key in lacking if key not in constants]:
        settings = "`columns`"
        if missing != ["age"]:
            settings += ", or if all rows share one, in `constants`"
        raise NotUnderstood(
            f"{sheet.file}: a {kind} table needs {', '.join(needed)}, and this one lacks "
            f"{', '.join(missing)}. Its columns are: {_list_headers(columns)}. "
            f"Name it in {settings}."
        )

    facts: dict[str, object] = {"layout": "table", "header_rows": lines}
    if is_measure_assumed:
        facts["measure"] = "assumed"
    if from_sheet_name:
        facts["from_sheet_name"] = list(from_sheet_name)
    if from_defaults:
        facts["supplied"] = from_defaults
    read = partial(_read, sheet, lines, columns, value_columns, mapping, constants, facts)
    return Candidate(read, stands_alone=not from_sheet_name)


def _choose_value_columns(
    columns: list[Column], kind: Kind, mapping: Mapping, file: str
) -> tuple[list[Column], bool]:
    """Return the columns of numbers to read, and whether their measure is only assumed.

    The columns of the main measure come first.
    """
    numeric = [column for column in columns if column.role in MEASURE_ROLES]
    mapped = {column.role for column in numeric if column.rank == MAPPED_RANK} - {"ax", "ex"}
    # A column of migrants says nothing of what another kind's unnamed numbers are.
    uninformative = [VALUE] if kind == "migration" else [VALUE, "net_migration"]
    is_assumed = not mapping.measure and all(column.role in uninformative for column in numeric)
    if mapping.measure or is_assumed:
        measure = mapping.measure or inputs.MEASURES.get(kind)
        # The high rank lets a column that is named after the measure win over an unnamed one.
        numeric = [
            replace(column, role=measure, rank=9) if column.role == VALUE else column
            for column in numeric
        ]
    if mapping.measure:
        mapped.add(mapping.measure)

    present = {column.role for column in numeric}
    usable_sets = [
        measures
        for measures in _MEASURE_SETS[kind]
        if set(measures) <= present and _uses_mapped_measures(measures, mapped)
    ]
    if not usable_sets:
        raise _no_measure_error(columns, present, kind, file)
    required = usable_sets[0]
    optional = _OPTIONAL_MEASURES[required[0]] if kind == "mortality" else ()
    value_columns = _surest_columns(numeric, required + optional, file)
    value_columns = _without_redundant_totals(value_columns, required)
    return value_columns, is_assumed and bool(value_columns)


def _uses_mapped_measures(measures: tuple[str, ...], mapped: set[str | None]) -> bool:
    """Return whether a table made from `measures` uses every measure that the mapping names."""
    used = set(measures)
    if measures and measures[0] in mapped:
        used.update(_OPTIONAL_MEASURES.get(measures[0], ()))
    return mapped <= used


def _surest_columns(columns: list[Column], measures: tuple[str, ...], file: str) -> list[Column]:
    """Return the surest column for each measure and set of labels, in the order of `measures`."""
    surest: dict[tuple[object, ...], Column] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        if column.role in measures:
            first = surest.setdefault((column.role, *sorted(column.labels.items())), column)
            # Once their case is lost, `lx` and `Lx` have one name, and beside `mx` neither matters.
            matters = column.role != "lx" or measures[0] == "lx"
            if first is not column and first.rank == column.rank and matters:
                raise ambiguous_columns_error(file, str(column.role), first, column)
    return sorted(
        surest.values(), key=lambda column: (measures.index(str(column.role)), column.position)
    )


def _without_redundant_totals(columns: list[Column], required: tuple[str, ...]) -> list[Column]:
    """Drop the columns that lack a label which the main measure's columns have.

    Beside `Males` and `Females`, a plain `Population` is their sum, and adds nothing. A required
    measure that has no labelled column is kept.
    """
    keys_across = {
        key
        for column in columns
        if column.role == required[0]
        for key in column.labels
        if key in KEYS
    }
    labelled_measures = {column.role for column in columns if keys_across <= set(column.labels)}
    return [
        column
        for column in columns
        if keys_across <= set(column.labels)
        or (column.role not in labelled_measures and column.role in required)
    ]


def _no_measure_error(
    columns: list[Column], present: set[str | None], kind: Kind, file: str
) -> InputError:
    wanted = " or ".join(dict.fromkeys(measures[0] for measures in _MEASURE_SETS[kind] if measures))
    problem = f"{file}: a {kind} table needs {wanted}. Its columns are: {_list_headers(columns)}."
    for other_kind, measure_sets in _MEASURE_SETS.items():
        if other_kind in (kind, "locations", "exposure"):
            continue
        if any(set(measures) <= present for measures in measure_sets):
            return OtherContent(f"{problem} It looks like a {other_kind} table.")
    return NotUnderstood(f"{problem} Name the right one in `columns`.")


def _list_headers(columns: list[Column]) -> str:
    headers = [column.header[:30] for column in columns if column.position != SHEET_NAME_POSITION]
    if len(headers) > 12:
        headers = [*headers[:12], "…"]
    return ", ".join(headers)


def _labels_in_sheet_name(name: str | None) -> dict[str, str]:
    """Return the year and sex in a worksheet's name, as in `2017-2019` or `Sweden women`."""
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
    value_columns: list[Column],
    mapping: Mapping,
    constants: dict[str, str],
    facts: dict[str, object],
) -> LongTable:
    """Load the rows under the header `lines`, and return them as a long table."""
    cells = read_cells(sheet, lines)
    if value_columns and value_columns[0].role == "mx":
        share_filled = (as_text(cells.frame[value_columns[0].position]) != "").mean()
        # Survivors are needed only where `mx` holds no more than the rate that closes the table.
        if share_filled > 0.5:
            value_columns = [column for column in value_columns if column.role != "lx"]

    value_positions = {column.position for column in value_columns}
    shared: Part = dict(constants)
    aliases = {}
    headers_by_role = {}
    unused_headers = []
    for column in columns:
        is_sheet_name = column.position == SHEET_NAME_POSITION
        if column.position in value_positions:
            aliases[column.header] = str(column.role)
        elif column.role is not None and column.role not in MEASURE_ROLES:
            shared[column.role] = str(sheet.name) if is_sheet_name else cells.frame[column.position]
            aliases[column.header] = column.role
            headers_by_role[column.role] = column.header
        elif not is_sheet_name:
            # A column with no role is carried along, since `filter` or `sum_over` may name it.
            if not set(column.labels) & set(KEYS):
                shared[f"[{column.header}]"] = cells.frame[column.position]
                aliases[column.header] = f"[{column.header}]"
            if any(column.header_cells):
                unused_headers.append(column.header)
    for column in value_columns:
        header = f"{column.header}, …" if column.labels else column.header
        headers_by_role.setdefault(str(column.role), header)
    frame = _stack_values(cells, shared, value_columns)

    titles = [text for line, text in cells.remarks if line < lines[0]]
    description = fold_text(" ".join(titles + [column.header for column in value_columns[:3]]))
    _refuse_cohorts(description, mapping, sheet.file)
    scales, unit_facts = stated_scales(value_columns, columns, cells, mapping)
    days = [day for day, pattern in _DAY_PATTERNS.items() if re.search(pattern, description)]
    keys_across = sorted({key for column in value_columns for key in column.labels} & set(KEYS))
    facts = facts | {"columns": headers_by_role, "unused_columns": unused_headers}
    if keys_across:
        facts["across"] = keys_across
    return LongTable(
        frame,
        scales,
        facts | unit_facts,
        cells.ragged_lines,
        cells.remarks,
        aliases,
        places=_location_names(frame),
        counted_on=days[0] if len(days) == 1 else None,
        is_sparse="year" in keys_across,
    )


def _stack_values(cells: Cells, shared: Part, value_columns: list[Column]) -> pd.DataFrame:
    """Return the long table: the `shared` columns, once for each set of labels in the header."""
    shared = dict(shared)
    parts: dict[tuple[tuple[str, str], ...], Part] = {}
    for column in value_columns:
        label_columns = {
            key if key in KEYS else f"[{key}]": text for key, text in column.labels.items()
        }
        if label_columns or not value_columns[0].labels:
            part = parts.setdefault(tuple(sorted(label_columns.items())), dict(label_columns))
        else:
            part = shared  # One column without labels serves every part of the main measure.
        part[str(column.role)] = cells.frame[column.position]
    return stack_parts(shared, parts.values() or [{}])


def _location_names(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the first `name` of each `location`, if the table has both columns."""
    if not {"location", "name"} <= set(frame):
        return pd.DataFrame()
    names = pd.DataFrame({key: as_text(frame[key]) for key in ("location", "name")})
    return names[names["name"] != ""].drop_duplicates("location")


def _refuse_cohorts(titles: str, mapping: Mapping, file: str) -> None:
    match = re.search(r"by (year of birth|birth year|(birth )?cohort)|cohort life table", titles)
    if match and not mapping.measure:
        raise OtherContent(
            f'{file}: its title says "{match[0]}". Such figures follow a cohort, so they do not '
            "match ages at the time: age 0 has half its exposure. Use a table by age, such as the "
            "population on 31 December. To read this one all the same, name its `measure`."
        )
