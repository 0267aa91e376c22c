"""`cohortflow check`: show how a file is read, and what is wrong with it."""

from collections.abc import Iterator

import pandas as pd

from cohortflow.config.model import Config, Kind
from cohortflow.config.source import Source
from cohortflow.sources.locating import files_in_place
from cohortflow.sources.meaning.reading import ReadSettings
from cohortflow.sources.meaning.words import list_labels
from cohortflow.stages.life_tables.construction import life_tables
from cohortflow.stages.shared.input_files import read_inputs
from cohortflow.stages.shared.plausibility import warn_of_inputs
from cohortflow.stages.shared.year_ranges import as_ranges, years_within
from cohortflow.stages.validate.inputs import validate
from cohortflow.tables.inputs import EVENTS_OF, VALIDATED
from cohortflow.tables.quality import Findings, describe, require_rows
from cohortflow.terminal import escape_controls

_MAX_FILES = 3
_MAX_ERRORS = 12
_MAX_OTHER_FINDINGS = 5
_MAX_LIST_ITEMS = 20
_SEPARATOR_NAMES = {"\t": "tab", " ": "spaces", ",": "comma", ";": "semicolon"}


def check(source: Source, kind: Kind, config: Config) -> None:
    """Print how `source` is read as an input of `kind`, what it covers, and every kind of finding.

    If the source has no valid row, an `InputError` is raised after all that is printed.
    """
    findings = Findings(kind)
    ingested = read_inputs(
        {kind: [source]}, files_in_place(config.data_dir), ReadSettings.of(config), findings
    )
    valid = {name: validate(name, ingested.rows[name], findings) for name in VALIDATED}
    warn_of_inputs(valid, findings)
    # The life tables are built only for the findings that building them gives.
    life_tables(valid, config.life_table.model_copy(update={"both_sexes": False}), findings)
    quality = findings.to_frame()
    tables = {"locations": ingested.locations} if kind == "locations" else valid
    tables |= {"moves": ingested.moves}

    sections = [_aligned(_reading_fields(facts)) for facts in ingested.files[:_MAX_FILES]]
    other_files = [str(facts["file"]) for facts in ingested.files[_MAX_FILES:]]
    if other_files:
        names = list_labels(pd.Series(other_files), most=5, longest=100)
        sections.append(f"And {len(other_files)} more: {names}")
    for name, table in tables.items():
        if len(table):
            sections += [_aligned(_coverage_fields(name, table)), _first_rows(table)]
    sections += _finding_sections(quality)
    print(escape_controls("\n\n".join(sections)))
    require_rows(sum(map(len, tables.values())), kind, quality)


def _reading_fields(facts: dict[str, object]) -> Iterator[tuple[str, object]]:
    """Yield a label and a value for each fact that the reader recorded about one file."""
    facts = {key: value for key, value in facts.items() if key not in ("kind", "sha256")}
    facts.setdefault("units", "as they stand")
    for key, value in facts.items():
        if key == "separator":
            value = _SEPARATOR_NAMES.get(str(value), value)
        elif isinstance(value, dict):
            value = "; ".join(f"{name}: {text}" for name, text in value.items())
        elif isinstance(value, list):
            ellipsis = ", …" if len(value) > _MAX_LIST_ITEMS else ""
            value = ", ".join(map(str, value[:_MAX_LIST_ITEMS])) + ellipsis
        if value != "":
            label = "values" if key == "rows" else key.replace("_", " ")
            yield label, value


def _coverage_fields(name: str, table: pd.DataFrame) -> Iterator[tuple[str, object]]:
    """Yield a label and a value for the size, locations, years, sexes and ages of a table."""
    size = f"{len(table):,} rows of {name.replace('_', ' ')}"
    if name in EVENTS_OF.values():
        size += ", which need an exposure or a population"
    yield "valid", size
    yield "locations", f"{table['location'].nunique():,}: {list_labels(table['location'])}"
    if "year" in table and table["year"].any():
        yield "years", _years_text(table)
    if "sex" in table:
        yield "sexes", list_labels(table["sex"])
    if "age" in table:
        yield "ages", _ages_text(table)


def _years_text(table: pd.DataFrame) -> str:
    text = as_ranges(years_within(table[["year", "period"]].drop_duplicates())["year"])
    period_lengths = table["period"].drop_duplicates()
    if period_lengths.max() > 1:
        text += f" (periods of {list_labels(period_lengths)} years)"
    return text


def _ages_text(table: pd.DataFrame) -> str:
    oldest = table.nlargest(1, "age").iloc[0]
    last_group = f"{oldest['age']}"
    if pd.isna(oldest["age_width"]):
        last_group += "+"
    elif oldest["age_width"] > 1:
        last_group += f"-{oldest['age'] + oldest['age_width'] - 1}"
    widths = list_labels(table["age_width"].dropna())
    return f"{table['age'].min()} to {last_group}, in groups of {widths}"


def _first_rows(table: pd.DataFrame) -> str:
    shown = (
        table.head(5)
        .drop(columns=["file", "date"], errors="ignore")
        .dropna(axis="columns", how="all")
    )
    return shown.to_string(index=False, float_format="{:.10g}".format, na_rep="")


def _finding_sections(quality: pd.DataFrame) -> list[str]:
    titles = {"error": "Set aside", "warning": "Warnings", "info": "Notes"}
    sections = []
    for severity, title in titles.items():
        findings = quality[quality["severity"] == severity]
        if len(findings):
            limit = _MAX_ERRORS if severity == "error" else _MAX_OTHER_FINDINGS
            sections.append(f"{title} ({len(findings):,})\n{describe(findings, limit)}")
    if quality["severity"].eq("info").all():
        sections.append("Nothing is wrong with it.")
    return sections


def _aligned(fields: Iterator[tuple[str, object]]) -> str:
    return "\n".join(f"{label.capitalize():<19} {value}" for label, value in fields)
