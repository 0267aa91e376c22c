"""From a reader's long table to rows of our input tables."""

from dataclasses import dataclass, field, replace
from typing import Self, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from cohortflow.config.limits import Limits
from cohortflow.config.model import Config, Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable, keys_of
from cohortflow.sources.meaning import dimensions, measures, units
from cohortflow.sources.meaning.age_groups import counted_once
from cohortflow.sources.meaning.age_labels import SPAN_TOTAL
from cohortflow.sources.meaning.labels import UNKNOWN_SEX
from cohortflow.sources.meaning.rows import RowReader
from cohortflow.sources.meaning.selection import column_named, selected
from cohortflow.sources.meaning.words import as_text, some
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import OtherContent
from cohortflow.tables.inputs import SPAN_OPEN
from cohortflow.tables.quality import Findings, whole_file

_MOST_REMARKS = 100


@dataclass(frozen=True)
class Rules:
    """The settings of a run that every file is read under."""

    limits: Limits = field(default_factory=Limits)
    keep_aggregates: bool = False
    defaults: dict[str, str] = field(default_factory=dict)
    """For the keys that a table lacks."""

    @classmethod
    def of(cls, config: Config) -> Self:
        return cls(config.limits, config.aggregates == "keep")


@dataclass(frozen=True)
class Reading:
    file: str
    rows: dict[str, pd.DataFrame]
    """By the name of a table of `tables.inputs.AS_READ`, or of a half of the UN's fertility."""
    facts: dict[str, object]
    """How the file was understood, for the manifest."""
    places: pd.DataFrame
    """What the file says of its locations, used where no `locations` input does."""
    findings: Findings
    precedence: int = 0


def interpret(
    table: LongTable, sheet: Sheet, kind: Kind, mapping: Mapping, rules: Rules, findings: Findings
) -> Reading:
    file, every_age = (
        sheet.file,
        table.frame.get("age") if mapping.filter or mapping.exclude else None,
    )
    for line, text in table.remarks[:_MOST_REMARKS]:
        message = f"This line is not part of the table: {text[:200]}"
        findings.note(whole_file(file, line), "not_data", message, "left_out")
    table = _without_aggregates(selected(table, mapping, file, findings), file, rules, findings)
    table = replace(
        table, scales=_scales(table, mapping, file), decimal=mapping.decimal or table.decimal
    )
    keys, numbers = keys_of(kind, set(table.scales)), list(table.scales)
    of_mothers = kind == "fertility" or table.of_mothers
    reader = RowReader(file, sheet.format.get("separator"), rules.limits, of_mothers, findings)
    rows = reader.rows(table, keys, every_age)
    facts = {"rows": len(table.frame), **sheet.format, **table.facts}
    # A large file's cells take as much memory as all that is made of them.
    table = replace(table, frame=pd.DataFrame(columns=table.frame.columns))
    pa.default_memory_pool().release_unused()
    if kind == "locations":
        return Reading(file, {kind: _named(rows)}, facts, table.places, findings)

    over = [column_named(table, name, "sum_over", file) for name in mapping.sum_over]
    if summed_keys := set(over) & set(keys):
        raise InputError(
            f"{file}: `sum_over` names the `{summed_keys.pop()}`, which results need. "
            "For one total of all places, give a `location` in `constants`."
        )
    if kind == "fertility" and "sex" in rows and "sex" not in over:
        rows = dimensions.womens_rows(rows, numbers[0], file, findings)
    made = [*keys, *(name for name in ("period", "span", "day") if name in rows)]
    if over:
        rows = dimensions.summed(rows, made, numbers, over, file, findings)
    else:
        dimensions.refuse_hidden(rows, made, numbers, file)
    rows = rows[[*made, *numbers, "file", "line"]]
    rows = _in_our_units(rows, table.scales, facts, file, findings)

    by = [name for name in made if name not in ("age", "span")]
    # A life table with no `mx` may still have its `qx` or `lx`.
    leading = [name for name in numbers if name == numbers[0] or name in ("qx", "lx")]
    rows = _without_empty_tables(rows, by, leading, table.is_sparse, findings)
    if "sex" in keys and (unknown := rows["sex"] == UNKNOWN_SEX).any():
        counted = rows[unknown & (rows[numbers[0]] > 0)].drop_duplicates(by)
        findings.warn(
            counted[["location", "year", "file", "line"]],
            "unknown_sex",
            "Some are of unknown sex.",
            "left_out",
        )
        rows = rows[~unknown]
    if kind == "migration":
        # With no ages beside it, a total is the migration itself.
        is_alone = (rows["span"] == SPAN_TOTAL).groupby([rows[key] for key in by]).transform("all")
        rows = rows.assign(
            age=rows["age"].mask(is_alone, 0), span=rows["span"].mask(is_alone, SPAN_OPEN)
        )
    if "age" in keys:
        rows = counted_once(rows, by, numbers, findings, partial=table.has_nested_ages)
    tables = measures.input_tables(rows, kind, table, mapping, facts, findings)
    return Reading(file, tables, facts, table.places, findings)


def _without_aggregates(table: LongTable, file: str, rules: Rules, findings: Findings) -> LongTable:
    if rules.keep_aggregates or "is_aggregate" not in table.places:
        return table
    sums = table.places[table.places["is_aggregate"]]
    is_sum = table.frame["location"].isin(sums["location"])
    if not is_sum.any():
        return table
    sums = sums[sums["location"].isin(table.frame["location"][is_sum].unique())]
    listed = f"{len(sums)} aggregate{'s' * (len(sums) > 1)} ({some(sums['name'])})"
    remedy = "Set `aggregates` to `keep` to read them."
    if is_sum.all():
        raise OtherContent(f"{file}: it has {listed} and no country. {remedy}")
    findings.note(whole_file(file), "aggregates", f"It has {listed}. {remedy}", "left_out")
    return replace(table, frame=table.frame[~is_sum.to_numpy()])


def _scales(table: LongTable, mapping: Mapping, file: str) -> dict[str, float]:
    scalable = units.scalable(table.scales)
    if mapping.scale is None or not scalable:
        return table.scales
    has_one_meaning = len(scalable) == 1 or scalable[0] not in units.COUNTS
    if isinstance(mapping.scale, dict):
        given: dict[str, float] = {str(name): factor for name, factor in mapping.scale.items()}
    else:
        given = {scalable[0] if has_one_meaning else "": mapping.scale}
    if not set(given) <= set(scalable):
        example = ", ".join(f"{name}: 1" for name in scalable)
        raise InputError(
            f"{file}: `scale` should name the measures that are read, as in {{{example}}}."
        )
    return table.scales | given


def _in_our_units(
    rows: pd.DataFrame,
    scales: dict[str, float],
    facts: dict[str, object],
    file: str,
    findings: Findings,
) -> pd.DataFrame:
    factors = {name: factor for name, factor in scales.items() if factor != 1}
    for name, origin in cast("dict[str, str]", facts.get("unit_from", {})).items():
        factor = factors[name]
        applies = units.title_applies(rows, name, factor, origin)
        message = f"The unit of {origin}, {units.describe(factor)}, " + (
            f"is taken for that of `{name}`."
            if applies
            else f"cannot be that of `{name}`, which is read as it is."
        )
        findings.note(whole_file(file), "unit", message, "replaced" if applies else "kept")
        factors = {own: f for own, f in factors.items() if applies or own != name}
    if factors:
        facts["units"] = {name: units.describe(factor) for name, factor in factors.items()}
    return rows.assign(**{name: units.scaled(rows[name], f) for name, f in factors.items()})


def _without_empty_tables(
    rows: pd.DataFrame, by: list[str], measures: list[str], is_sparse: bool, findings: Findings
) -> pd.DataFrame:
    """One finding for a table with no values at all, and not one for each of its ages."""
    measure = measures[0]
    if not rows[measure].hasnans or not (is_sparse or "age" in rows):
        return rows
    empty = rows.groupby(by, dropna=False)[measures].transform("count").sum(axis="columns") == 0
    heads = rows[empty].drop_duplicates(by).drop(columns="age", errors="ignore")
    if is_sparse and len(heads) and not empty.all():
        message = (
            f"{len(heads):,} of its tables have no values, such as {heads['location'].iloc[0]} in "
            f"{heads['year'].iloc[0]}."
        )
        findings.note(
            whole_file(heads["file"].iloc[0], heads["line"].iloc[0]),
            "no_values",
            message,
            "left_out",
        )
    else:
        findings.set_aside(heads, "missing_value", f"`{measure}` is missing at every age.")
    return rows[~empty]


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    texts = {
        name: as_text(rows[name]).replace("", np.nan) for name in ("name", "region") if name in rows
    }
    return rows.assign(**texts | {"name": texts["name"].fillna(rows["location"])})
