"""`cohortflow check`: how a file was read, and what is wrong with it."""

from collections.abc import Iterator

import pandas as pd

from cohortflow.config.model import Config, Kind
from cohortflow.config.source import Source
from cohortflow.sources.meaning.reading import Rules
from cohortflow.sources.meaning.words import some
from cohortflow.stages.ingest.files import ingest
from cohortflow.stages.life_tables.making import life_tables
from cohortflow.stages.shared.plausibility import warn_of_inputs
from cohortflow.stages.shared.year_ranges import as_ranges, years_within
from cohortflow.stages.validate.inputs import validate
from cohortflow.tables.inputs import COUNTED, VALIDATED
from cohortflow.tables.quality import Findings, describe, require_rows
from cohortflow.terminal import escape_controls

_MOST_FILES = 3
_MOST_FINDINGS = 12
_SEPARATORS = {"\t": "tab", " ": "spaces", ",": "comma", ";": "semicolon"}


def check(source: Source, kind: Kind, config: Config) -> None:
    """Print it all, and then refuse a file that has nothing valid in it."""
    findings = Findings(kind)
    read = ingest({kind: [source]}, config.data_dir, Rules.of(config), findings)
    valid = {name: validate(name, read.rows[name], findings) for name in VALIDATED}
    warn_of_inputs(valid, findings)
    life_tables(valid, config.life_table.model_copy(update={"both_sexes": False}), findings)
    quality = findings.to_frame()
    tables = {"locations": read.locations} if kind == "locations" else valid
    tables |= {"moves": read.moves}

    sections = [_fields(_how(facts)) for facts in read.files[:_MOST_FILES]]
    if others := [str(facts["file"]) for facts in read.files[_MOST_FILES:]]:
        sections.append(f"And {len(others)} more: {some(pd.Series(others), most=5, longest=100)}")
    for name, table in tables.items():
        if len(table):
            sections += [_fields(_coverage(name, table)), _first_rows(table)]
    sections += _findings(quality)
    print(escape_controls("\n\n".join(sections)))
    require_rows(sum(map(len, tables.values())), kind, quality)


def _how(facts: dict[str, object]) -> Iterator[tuple[str, object]]:
    facts = {key: value for key, value in facts.items() if key not in ("kind", "sha256")}
    facts.setdefault("units", "as they stand")
    for key, value in facts.items():
        if key == "separator":
            value = _SEPARATORS.get(str(value), value)
        elif isinstance(value, dict):
            value = "; ".join(f"{name}: {text}" for name, text in value.items())
        elif isinstance(value, list):
            value = ", ".join(map(str, value[:20])) + ", …" * (len(value) > 20)
        if value != "":
            yield (
                key.replace("_", " ").replace("rows", "values" if key == "rows" else "rows"),
                value,
            )


def _coverage(name: str, table: pd.DataFrame) -> Iterator[tuple[str, object]]:
    yield (
        "valid",
        f"{len(table):,} rows of {name.replace('_', ' ')}"
        + ", which need an exposure or a population" * (name in COUNTED.values()),
    )
    yield "locations", f"{table['location'].nunique():,}: {some(table['location'])}"
    if "year" in table and table["year"].any():
        lengths = table["period"].drop_duplicates()
        yield (
            "years",
            as_ranges(years_within(table[["year", "period"]].drop_duplicates())["year"])
            + f" (periods of {some(lengths)} years)" * bool(lengths.max() > 1),
        )
    if "sex" in table:
        yield "sexes", some(table["sex"])
    if "age" in table:
        last = table.nlargest(1, "age").iloc[0]
        end = (
            "+"
            if pd.isna(last["age_width"])
            else f"-{last['age'] + last['age_width'] - 1}" * int(last["age_width"] > 1)
        )
        yield (
            "ages",
            f"{table['age'].min()} to {last['age']}{end}, in groups of "
            f"{some(table['age_width'].dropna())}",
        )


def _first_rows(table: pd.DataFrame) -> str:
    shown = (
        table.head(5)
        .drop(columns=["file", "date"], errors="ignore")
        .dropna(axis="columns", how="all")
    )
    return shown.to_string(index=False, float_format="{:.10g}".format, na_rep="")


def _findings(quality: pd.DataFrame) -> list[str]:
    titles = {"error": "Set aside", "warning": "Warnings", "info": "Notes"}
    sections = [
        f"{title} ({len(found):,})\n{describe(found, _MOST_FINDINGS if severity == 'error' else 5)}"
        for severity, title in titles.items()
        if len(found := quality[quality["severity"] == severity])
    ]
    return sections + ["Nothing is wrong with it."] * bool(quality["severity"].eq("info").all())


def _fields(fields: Iterator[tuple[str, object]]) -> str:
    return "\n".join(f"{label.capitalize():<19} {value}" for label, value in fields)
