"""Turn a reader's long table into rows of the input tables, by running each step of parsing."""

from dataclasses import dataclass, field, replace
from typing import Self, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from cohortflow.config.limits import Limits
from cohortflow.config.model import Config, Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable, key_columns
from cohortflow.sources.meaning import dimensions, measures, units
from cohortflow.sources.meaning.age_groups import resolve_age_groups
from cohortflow.sources.meaning.age_labels import SPAN_TOTAL
from cohortflow.sources.meaning.labels import UNKNOWN_SEX
from cohortflow.sources.meaning.rows import RowReader
from cohortflow.sources.meaning.selection import apply_mapping, column_named
from cohortflow.sources.meaning.words import as_text, list_labels
from cohortflow.sources.storage.sheet import Sheet
from cohortflow.sources.storage.signatures import OtherContent
from cohortflow.tables.inputs import SPAN_OPEN
from cohortflow.tables.quality import Findings, whole_file

_MAX_REMARKS = 100


@dataclass(frozen=True)
class ReadSettings:
    """The settings of a run that apply to the reading of every file."""

    limits: Limits = field(default_factory=Limits)
    keep_aggregates: bool = False
    """Whether to read a provider's sums of countries, such as the world."""
    defaults: dict[str, str] = field(default_factory=dict)
    """The label to use for each key that a table lacks."""

    @classmethod
    def of(cls, config: Config) -> Self:
        """Return the reading settings of a config."""
        return cls(config.limits, config.aggregates == "keep", config.default_keys)


@dataclass(frozen=True)
class Reading:
    """Everything that was read from one file or worksheet."""

    file: str
    rows: dict[str, pd.DataFrame]
    """The rows, by the name of a table in `tables.inputs.AS_READ`, or `tfr` or `percent`."""
    facts: dict[str, object]
    """How the file was understood, for the manifest."""
    places: pd.DataFrame
    """What the file says of its locations, which is used where no `locations` input does."""
    findings: Findings
    precedence: int = 0
    """The source's precedence. Where readings overlap, the highest wins."""


def interpret(
    table: LongTable,
    sheet: Sheet,
    kind: Kind,
    mapping: Mapping,
    read_settings: ReadSettings,
    findings: Findings,
) -> Reading:
    """Parse the long table of one sheet into rows with our keys and units.

    A fault in some rows is logged in `findings`. A fault of the whole file raises `InputError`.
    """
    file = sheet.file
    unfiltered_ages = table.frame.get("age") if mapping.filter or mapping.exclude else None
    for line, text in table.remarks[:_MAX_REMARKS]:
        message = f"This line is not part of the table: {text[:200]}"
        findings.note(whole_file(file, line), "not_data", message, "left_out")
    table = _without_aggregates(
        apply_mapping(table, mapping, file, findings), file, read_settings, findings
    )
    table = replace(
        table, scales=_mapped_scales(table, mapping, file), decimal=mapping.decimal or table.decimal
    )

    keys = key_columns(kind, set(table.scales))
    measure_names = list(table.scales)
    of_mothers = kind == "fertility" or table.of_mothers
    reader = RowReader(
        file, sheet.format.get("separator"), read_settings.limits, of_mothers, findings
    )
    rows = reader.rows(table, keys, unfiltered_ages)
    facts = {"rows": len(table.frame), **sheet.format, **table.facts}
    # A large file's unparsed cells take as much memory as all that is made of them, so free them.
    table = replace(table, frame=pd.DataFrame(columns=table.frame.columns))
    pa.default_memory_pool().release_unused()
    if kind == "locations":
        return Reading(file, {kind: _with_location_names(rows)}, facts, table.places, findings)

    summed_columns = [column_named(table, name, "sum_over", file) for name in mapping.sum_over]
    if summed_keys := set(summed_columns) & set(keys):
        raise InputError(
            f"{file}: `sum_over` names the `{summed_keys.pop()}`, which results need. "
            "For one total of all places, give a `location` in `constants`."
        )
    if kind == "fertility" and "sex" in rows and "sex" not in summed_columns:
        rows = dimensions.select_mothers(rows, measure_names[0], file, findings)
    parsed_keys = keys + [name for name in ("period", "span", "day") if name in rows]
    if summed_columns:
        rows = dimensions.sum_over(rows, parsed_keys, measure_names, summed_columns, file, findings)
    else:
        dimensions.refuse_extra_dimension(rows, parsed_keys, measure_names, file)
    rows = rows[[*parsed_keys, *measure_names, "file", "line"]]
    rows = _in_our_units(rows, table.scales, facts, file, findings)

    # These keys identify a schedule: one set of values by age.
    schedule_keys = [name for name in parsed_keys if name not in ("age", "span")]
    rows = _without_empty_schedules(rows, schedule_keys, measure_names, table.is_sparse, findings)
    if "sex" in keys:
        rows = _without_unknown_sex(rows, schedule_keys, measure_names[0], findings)
    if kind == "migration":
        rows = _lone_totals_as_open_groups(rows, schedule_keys)
    if "age" in keys:
        rows = resolve_age_groups(
            rows, schedule_keys, measure_names, findings, prefer_complete=table.has_nested_ages
        )
    tables = measures.input_tables(rows, kind, table, mapping, facts, findings)
    return Reading(file, tables, facts, table.places, findings)


def _without_aggregates(
    table: LongTable, file: str, read_settings: ReadSettings, findings: Findings
) -> LongTable:
    """Drop a provider's sums of countries, with a note, unless the run keeps them."""
    if read_settings.keep_aggregates or "is_aggregate" not in table.places:
        return table
    aggregates = table.places[table.places["is_aggregate"]]
    is_aggregate = table.frame["location"].isin(aggregates["location"])
    if not is_aggregate.any():
        return table
    present = table.frame["location"][is_aggregate].unique()
    aggregates = aggregates[aggregates["location"].isin(present)]
    noun = "aggregates" if len(aggregates) > 1 else "aggregate"
    listed = f"{len(aggregates)} {noun} ({list_labels(aggregates['name'])})"
    remedy = "Set `aggregates` to `keep` to read them."
    if is_aggregate.all():
        raise OtherContent(f"{file}: it has {listed} and no country. {remedy}")
    findings.note(whole_file(file), "aggregates", f"It has {listed}. {remedy}", "left_out")
    return replace(table, frame=table.frame[~is_aggregate.to_numpy()])


def _mapped_scales(table: LongTable, mapping: Mapping, file: str) -> dict[str, float]:
    """Return each measure's factor, with the mapping's `scale` in place of the file's unit."""
    scalable = units.scalable_measures(table.scales)
    if mapping.scale is None or not scalable:
        return table.scales
    if isinstance(mapping.scale, dict):
        if set(mapping.scale) <= set(scalable):
            return table.scales | {str(name): factor for name, factor in mapping.scale.items()}
    # A single number is for the main measure. Among several counts, it could be for any of them.
    elif len(scalable) == 1 or scalable[0] not in units.COUNTS:
        return table.scales | {scalable[0]: mapping.scale}
    example = ", ".join(f"{name}: 1" for name in scalable)
    raise InputError(
        f"{file}: `scale` should name the measures that are read, as in {{{example}}}."
    )


def _in_our_units(
    rows: pd.DataFrame,
    scales: dict[str, float],
    facts: dict[str, object],
    file: str,
    findings: Findings,
) -> pd.DataFrame:
    """Scale each measure, and record its unit in `facts`.

    A unit that comes from outside the header is first checked against the values.
    """
    factors = {name: factor for name, factor in scales.items() if factor != 1}
    for name, origin in cast("dict[str, str]", facts.get("unit_from", {})).items():
        subject = f"The unit of {origin}, {units.describe(factors[name])},"
        if units.title_applies(rows, name, factors[name], origin):
            message = f"{subject} is taken for that of `{name}`."
            findings.note(whole_file(file), "unit", message, "replaced")
        else:
            message = f"{subject} cannot be that of `{name}`, which is read as it is."
            findings.note(whole_file(file), "unit", message, "kept")
            del factors[name]
    if factors:
        facts["units"] = {name: units.describe(factor) for name, factor in factors.items()}
    return rows.assign(
        **{name: units.scaled(rows[name], factor) for name, factor in factors.items()}
    )


def _without_empty_schedules(
    rows: pd.DataFrame, by: list[str], measure_names: list[str], is_sparse: bool, findings: Findings
) -> pd.DataFrame:
    """Drop each schedule that has no values at all, with one finding and not one for each age."""
    main_measure = measure_names[0]
    if not rows[main_measure].hasnans or not (is_sparse or "age" in rows):
        return rows
    # A life table with no `mx` may still have its `qx` or `lx`.
    sufficient = [name for name in measure_names if name in (main_measure, "qx", "lx")]
    value_counts = rows.groupby(by, dropna=False)[sufficient].transform("count")
    is_empty = value_counts.sum(axis="columns") == 0
    schedules = rows[is_empty].drop_duplicates(by).drop(columns="age", errors="ignore")
    if is_sparse and len(schedules) and not is_empty.all():
        message = (
            f"{len(schedules):,} of its tables have no values, such as "
            f"{schedules['location'].iloc[0]} in {schedules['year'].iloc[0]}."
        )
        place = whole_file(schedules["file"].iloc[0], schedules["line"].iloc[0])
        findings.note(place, "no_values", message, "left_out")
    else:
        findings.set_aside(schedules, "missing_value", f"`{main_measure}` is missing at every age.")
    return rows[~is_empty]


def _without_unknown_sex(
    rows: pd.DataFrame, by: list[str], measure: str, findings: Findings
) -> pd.DataFrame:
    """Drop the rows of unknown sex, with a warning for each schedule in which they count anyone."""
    is_unknown = rows["sex"] == UNKNOWN_SEX
    if not is_unknown.any():
        return rows
    schedules = rows[is_unknown & (rows[measure] > 0)].drop_duplicates(by)
    places = schedules[["location", "year", "file", "line"]]
    findings.warn(places, "unknown_sex", "Some are of unknown sex.", "left_out")
    return rows[~is_unknown]


def _lone_totals_as_open_groups(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Make a total with no ages beside it the age group `0+`, since it is all the data there is."""
    is_alone = (rows["span"] == SPAN_TOTAL).groupby([rows[key] for key in by]).transform("all")
    return rows.assign(
        age=rows["age"].mask(is_alone, 0), span=rows["span"].mask(is_alone, SPAN_OPEN)
    )


def _with_location_names(rows: pd.DataFrame) -> pd.DataFrame:
    """Make empty names and regions null, and name a location that has no name by its code."""
    texts = {
        name: as_text(rows[name]).replace("", np.nan) for name in ("name", "region") if name in rows
    }
    texts["name"] = texts["name"].fillna(rows["location"])
    return rows.assign(**texts)
