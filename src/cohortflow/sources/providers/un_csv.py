"""The CSV downloads of World Population Prospects. Counts are in thousands."""

from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import CountedOn, Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import cells_under, header_line
from cohortflow.sources.layout.long_table import LongTable, Offer, not_of_kind, stacked
from cohortflow.sources.meaning.words import squeezed
from cohortflow.sources.providers.countries import from_m49
from cohortflow.sources.providers.un_variants import of_variant, revision_facts
from cohortflow.sources.storage.sheet import Sheet

_KEYS = ("LocID", "Location", "Variant", "Time", "Sex", "AgeGrpStart", "AgeGrpSpan")
_PEOPLE = {"PopFemale": "female", "PopMale": "male", "PopTotal": "total"}
_DEATHS = {"DeathFemale": "female", "DeathMale": "male", "DeathTotal": "total"}
# The kind, its measure and factor, and its columns with the sex that each holds.
_CONTENTS: list[tuple[Kind, str, float, dict[str, str]]] = [
    ("mortality", "mx", 1, {"mx": ""}),
    ("mortality", "deaths", 1000, _DEATHS),
    ("fertility", "asfr", 0.001, {"ASFR": ""}),
    ("population", "population", 1000, _PEOPLE),
    ("exposure", "exposure", 1000, _PEOPLE),
    ("migration", "net_migration", 1000, {"NetMigrations": "total"}),
    ("sex_ratio", "srb", 0.01, {"SRB": ""}),
]
# Four downloads have the same columns, and differ only in their names.
_PEOPLE_BY_NAME: dict[str, tuple[tuple[Kind, ...], CountedOn | None]] = {
    "Percentage": ((), None),
    "Exposure": (("exposure",), None),
    "1January": (("population",), "1 January"),
    "PopulationBy": (("population", "exposure"), "1 July"),
}


def offer(sheet: Sheet, kind: Kind, mapping: Mapping) -> Offer | None:
    if not (line := header_line(sheet, "LocID", "Variant", "Time")):
        return None
    names = set(map(squeezed, sheet.top[line - 1]))
    held = [
        content
        for content in _CONTENTS
        if squeezed(next(iter(content[3]))) in names
        and ("agegrpstart" in names) != (content[0] in ("sex_ratio", "migration"))
    ]
    day = None
    if "popfemale" in names:
        name = sheet.file.rsplit("/")[-1]
        kinds, day = next(
            (v for k, v in _PEOPLE_BY_NAME.items() if k in name), (("population", "exposure"), None)
        )
        held = [content for content in held if content[0] in kinds]
    for own, measure, factor, columns in held:
        if own == kind:
            # The revisions without ISO codes, up to 2019, give the sex ratio per girl.
            factor = 1 if measure == "srb" and "iso3code" not in names else factor
            return Offer(partial(_read, sheet, line, measure, factor, columns, day, mapping))
    what = f"the UN's {held[0][1]} table" if held else "a UN table with no rates or counts by age"
    raise not_of_kind(sheet.file, what, kind, [content[0] for content in held])


def _read(
    sheet: Sheet,
    line: int,
    measure: str,
    factor: float,
    columns: dict[str, str],
    day: CountedOn | None,
    mapping: Mapping,
) -> LongTable:
    extra = ["ax"] if measure == "mx" else []
    cells = cells_under(sheet, [line], only=[*_KEYS, *columns, *extra])
    location, places = from_m49(
        cells.column("LocID"), cells.column("Location") if "Location" in cells else None
    )
    own = {"variant": "Variant", "year": "Time", "age": "AgeGrpStart", "age_width": "AgeGrpSpan"}
    own |= {"sex": "Sex", "ax": "ax"} if measure == "mx" else {}
    own = {ours: theirs for ours, theirs in own.items() if theirs in cells}
    across = [
        {measure: cells.column(name)} | ({"sex": sex} if sex else {})
        for name, sex in columns.items()
        if name in cells
    ]
    frame = stacked(
        {"location": location} | {ours: cells.column(theirs) for ours, theirs in own.items()},
        across,
    )
    if measure == "net_migration":
        frame = frame.assign(age="0+")
    frame, facts = of_variant(frame, mapping.variant, sheet.file)
    if columns is _PEOPLE:
        _refuse_percentages(frame, measure, sheet.file)
    return LongTable(
        frame,
        {measure: factor} | {name: 1.0 for name in extra if name in frame},
        {"layout": "UN CSV", "measure": measure} | facts | revision_facts(sheet.file),
        cells.ragged_lines,
        cells.remarks,
        {theirs: ours for ours, theirs in own.items()} | {"ISO3_code": "location"},
        places,
        counted_on=day,
        decimal="." if sheet.format.get("separator") in (",", None) else None,
        is_sparse=measure in ("srb", "net_migration"),
    )


def _refuse_percentages(frame: pd.DataFrame, measure: str, file: str) -> None:
    first = frame.head(1000)
    values = pd.to_numeric(first[measure], errors="coerce")
    sums = values.groupby([first["location"], first["year"], first["sex"]], sort=False).sum()
    if len(sums) > 1 and ((sums.head(3) - 100).abs() < 0.1).all():
        raise InputError(
            f"{file}: its ages sum to 100, so these are the UN's percentages and not people."
        )
