"""The reader of the CSV downloads of the UN's World Population Prospects.

The files are in long form, and their counts are in thousands.
"""

from functools import partial
from typing import NamedTuple

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import CountedOn, Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import find_header_line, read_cells
from cohortflow.sources.layout.long_table import (
    Candidate,
    LongTable,
    Part,
    stack_parts,
    wrong_kind_error,
)
from cohortflow.sources.meaning.words import alphanumeric
from cohortflow.sources.providers.countries import from_m49
from cohortflow.sources.providers.un_variants import revision_facts, select_variant
from cohortflow.sources.storage.sheet import Sheet


class _Dataset(NamedTuple):
    kind: Kind
    measure: str
    factor: float
    sex_by_header: dict[str, str]
    """The columns of numbers, each with its sex. The sex is empty if the header implies none."""


_KEY_HEADERS = ("LocID", "Location", "Variant", "Time", "Sex", "AgeGrpStart", "AgeGrpSpan")
_POPULATION_COLUMNS = {"PopFemale": "female", "PopMale": "male", "PopTotal": "total"}
_DEATH_COLUMNS = {"DeathFemale": "female", "DeathMale": "male", "DeathTotal": "total"}
_DATASETS = [
    _Dataset("mortality", "mx", 1, {"mx": ""}),
    _Dataset("mortality", "deaths", 1000, _DEATH_COLUMNS),
    _Dataset("fertility", "asfr", 0.001, {"ASFR": ""}),
    _Dataset("population", "population", 1000, _POPULATION_COLUMNS),
    _Dataset("exposure", "exposure", 1000, _POPULATION_COLUMNS),
    _Dataset("migration", "net_migration", 1000, {"NetMigrations": "total"}),
    _Dataset("sex_ratio", "srb", 0.01, {"SRB": ""}),
]
# Four downloads have the same columns, and differ only in their file names. For a part of each
# name, these are the kinds that the file can serve as, and the day of its count.
_POPULATION_FILES: dict[str, tuple[tuple[Kind, ...], CountedOn | None]] = {
    "Percentage": ((), None),
    "Exposure": (("exposure",), None),
    "1January": (("population",), "1 January"),
    "PopulationBy": (("population", "exposure"), "1 July"),
}


def recognise(sheet: Sheet, kind: Kind, mapping: Mapping) -> Candidate | None:
    """Return a candidate if the sheet is one of the UN's CSV downloads, and else None."""
    line = find_header_line(sheet, "LocID", "Variant", "Time")
    if not line:
        return None
    headers = set(map(alphanumeric, sheet.top[line - 1]))
    datasets = [dataset for dataset in _DATASETS if _has_columns_of(dataset, headers)]
    day = None
    if "popfemale" in headers:
        kinds, day = _population_kinds_and_day(sheet.file.rsplit("/")[-1])
        datasets = [dataset for dataset in datasets if dataset.kind in kinds]
    for dataset in datasets:
        if dataset.kind == kind:
            # The revisions without ISO codes, up to 2019, give the sex ratio per girl.
            if dataset.measure == "srb" and "iso3code" not in headers:
                dataset = dataset._replace(factor=1)
            return Candidate(partial(_read, sheet, line, dataset, day, mapping))
    if datasets:
        description = f"the UN's {datasets[0].measure} table"
    else:
        description = "a UN table with no rates or counts by age"
    raise wrong_kind_error(sheet.file, description, kind, [dataset.kind for dataset in datasets])


def _has_columns_of(dataset: _Dataset, headers: set[str]) -> bool:
    first_header = next(iter(dataset.sex_by_header))
    is_by_age = dataset.kind not in ("sex_ratio", "migration")
    return alphanumeric(first_header) in headers and ("agegrpstart" in headers) == is_by_age


def _population_kinds_and_day(file_name: str) -> tuple[tuple[Kind, ...], CountedOn | None]:
    for part, kinds_and_day in _POPULATION_FILES.items():
        if part in file_name:
            return kinds_and_day
    return ("population", "exposure"), None


def _read(
    sheet: Sheet, line: int, dataset: _Dataset, day: CountedOn | None, mapping: Mapping
) -> LongTable:
    measure = dataset.measure
    headers = {
        "variant": "Variant",
        "year": "Time",
        "age": "AgeGrpStart",
        "age_width": "AgeGrpSpan",
    }
    to_load = [*_KEY_HEADERS, *dataset.sex_by_header]
    if measure == "mx":
        headers |= {"sex": "Sex", "ax": "ax"}
        to_load.append("ax")
    cells = read_cells(sheet, [line], only=to_load)
    location, places = from_m49(cells.column("LocID"), cells.first_column("Location"))
    headers = {role: header for role, header in headers.items() if header in cells}
    parts = []
    for header, sex in dataset.sex_by_header.items():
        if header in cells:
            part: Part = {measure: cells.column(header)}
            if sex:
                part["sex"] = sex
            parts.append(part)
    shared = {"location": location} | {
        role: cells.column(header) for role, header in headers.items()
    }
    frame = stack_parts(shared, parts)
    if measure == "net_migration":
        frame = frame.assign(age="0+")
    frame, facts = select_variant(frame, mapping.variant, sheet.file)
    if dataset.sex_by_header is _POPULATION_COLUMNS:
        _refuse_percentages(frame, measure, sheet.file)
    scales = {measure: dataset.factor}
    if "ax" in frame:
        scales["ax"] = 1.0
    return LongTable(
        frame,
        scales,
        {"layout": "UN CSV", "measure": measure} | facts | revision_facts(sheet.file),
        cells.ragged_lines,
        cells.remarks,
        aliases={header: role for role, header in headers.items()} | {"ISO3_code": "location"},
        places=places,
        counted_on=day,
        decimal="." if sheet.format.get("separator") in (",", None) else None,
        is_sparse=measure in ("srb", "net_migration"),
    )


def _refuse_percentages(frame: pd.DataFrame, measure: str, file: str) -> None:
    """Refuse a renamed file of percentages, which has the same columns as a population."""
    sample = frame.head(1000)
    values = pd.to_numeric(sample[measure], errors="coerce")
    sums = values.groupby([sample["location"], sample["year"], sample["sex"]], sort=False).sum()
    if len(sums) > 1 and ((sums.head(3) - 100).abs() < 0.1).all():
        raise InputError(
            f"{file}: its ages sum to 100, so these are the UN's percentages and not people."
        )
