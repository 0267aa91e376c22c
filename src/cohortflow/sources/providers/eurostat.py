"""The reader of Eurostat's population, deaths, births, fertility rates and life tables.

`eurostat_layouts` loads any of the download formats into one shape. This module then finds the
measure, picks a value of each further dimension, and converts Eurostat's codes to ours.
"""

import re
from collections.abc import Callable
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import Candidate, LongTable, wrong_kind_error
from cohortflow.sources.meaning.age_labels import parse_age_labels
from cohortflow.sources.meaning.words import alphanumeric, fold_text, list_labels
from cohortflow.sources.providers import countries
from cohortflow.sources.providers.eurostat_layouts import Download, loader_for
from cohortflow.sources.storage.sheet import Sheet

_DATASET_CODE = re.compile(
    r"(?<![a-z])(?:demo|migr|proj|cens|hlth|lfs[a-z]|ilc)_[a-z0-9]+(?:_[a-z0-9]+)*"
)
_MEASURE_BY_DATASET = {
    r"demo_(r_d2jan|(r_)?pjan(group|grp3|marsta|edu)?)|migr_pop\d\w+|proj_\d+np": "population",
    r"demo_(r_)?magec3?": "deaths",
    r"demo_(mlifetable|r_mlife)": "mx",
    r"demo_(r_)?frate2?": "asfr",
    r"demo_(r_)?(fasec|fordagec|fagec3?)": "births",
}
_KINDS_BY_MEASURE: dict[str, tuple[Kind, ...]] = {
    "population": ("population",),
    "deaths": ("mortality",),
    "mx": ("mortality",),
    "asfr": ("fertility",),
    "births": ("fertility", "sex_ratio"),
}
_MEASURE_DESCRIPTIONS = {"mx": "death rates", "asfr": "fertility rates"}
# For a dimension that the user does not filter: a pattern for the value to keep, and whether it is
# an error if the file lacks that value.
_DEFAULT_VALUES = {
    "agedef": (r"complet|.*completed.*", True),
    "indic_de": (r"deathrate|.*death rate.*", True),
    "unit": (r"nr|number|per|persons?|ths(_per)?|thousand( persons)?", True),
}
_DEFAULT_OF_OTHER_DIMENSIONS = (r"total|t|a|annual|bsl|baseline projections", False)
_AGGREGATE = re.compile(r"(eu|ea|eea)\d*(_\w+)?|efta|euro(pean)? .*")
_GERMANY_WHOLE = re.compile(r"de_tot|germany including former gdr")
_FIRST_YEAR_OF_UNITED_GERMANY = "1991"
# Birth rates at 50 and over are per woman of 50 to 54: with that width, the rates add up to
# Eurostat's total fertility.
_OLDEST_MOTHERS = re.compile(r"y_ge50|50 years or over")
# The ratio of ages 5-14 to ages 70-79 is above this in a population, and below it in deaths.
_YOUNG_PER_OLD = 0.3


def recognise(sheet: Sheet, kind: Kind, mapping: Mapping) -> Candidate | None:
    """Return a candidate if the sheet is a download from Eurostat, and else None."""
    load = loader_for(sheet)
    return Candidate(partial(_read, load, sheet.file, kind, mapping)) if load else None


def _read(load: Callable[[], Download], file: str, kind: Kind, mapping: Mapping) -> LongTable:
    download = load()
    frame = download.frame
    if missing := {"geo", "time", "age"} - set(frame):
        raise wrong_kind_error(
            file, f"a Eurostat table without {' or '.join(sorted(missing))}", kind
        )
    frame = frame.assign(
        **{name: _map_distinct(frame[name], _code_in_label) for name in frame.columns.drop("value")}
    )
    # Flags follow a value or a colon, as in `1.2 bep`.
    frame["value"] = frame["value"].str.replace(r" +[a-z@A-Z]+$", "", regex=True).replace(":", "")
    measure = mapping.measure or _detect_measure(frame, download.title, file, kind)
    suitable_kinds = _KINDS_BY_MEASURE.get(measure, ())
    if kind not in suitable_kinds:
        description = f"Eurostat's {_MEASURE_DESCRIPTIONS.get(measure, measure)}"
        raise wrong_kind_error(file, description, kind, suitable_kinds)

    set_by_user = {alphanumeric(name) for name in (*mapping.filter, *mapping.sum_over)}
    extra_dimensions = _extra_dimensions(frame, kind)
    kept_values = {}
    for name in extra_dimensions:
        if alphanumeric(name) not in set_by_user:
            frame = _select_default_value(frame, name, file)
            kept_values[name] = list_labels(frame[name])
    if kind == "fertility" and "sex" not in set_by_user and "sex" in frame:
        frame = _births_of_both_sexes(frame, file)
    elif kind != "fertility" and "sex" not in frame and not mapping.constants.sex:
        raise wrong_kind_error(file, "a Eurostat table without sex", kind)

    frame = frame[frame["value"] != ""]
    if frame.empty:
        raise InputError(f"{file}: every value in it is missing.")
    location, places = _locations(frame, download.place_names)
    frame = frame.assign(
        geo=location, age=_map_distinct(frame["age"], partial(_age_label, measure))
    )
    frame = frame[location.notna().to_numpy()]
    is_thousands = "unit" in frame and frame["unit"].str.lower().str.startswith("th").all()
    our_names = {"geo": "location", "time": "year", "value": measure}
    our_names |= {name: f"[{name}]" for name in extra_dimensions if name != "sex"}
    return LongTable(
        frame.rename(columns=our_names),
        {measure: 1000 if is_thousands else 1},
        {"layout": f"Eurostat {download.layout}", "measure": measure, "dimensions": kept_values},
        download.ragged_lines,
        aliases=our_names,
        places=places,
        counted_on="1 January" if measure == "population" else None,
        decimal="." if download.layout != "spreadsheet" else None,
        has_nested_ages=True,
    )


def _map_distinct(column: pd.Series, convert: Callable[[str], str]) -> pd.Series:
    return column.map({label: convert(label) for label in column.unique()}).astype("str")


def _code_in_label(label: str) -> str:
    """Return `F` for `Females [F]`. A label without a code is unchanged."""
    return re.sub(r"^.*\[(\w[\w-]*)\]$", r"\1", label)


def _age_label(measure: str, label: str) -> str:
    """Write a single age as a range, such as `5-5`, so that a last one is not taken to be open."""
    if measure == "asfr" and _OLDEST_MOTHERS.fullmatch(fold_text(label)):
        return "50-54"
    return re.sub(r"^Y?([0-9]+)( years?)?$", r"\1-\1", label)


def _detect_measure(frame: pd.DataFrame, title: str, file: str, kind: Kind) -> str:
    """Return the measure by the dataset's code, or else by the pattern of the values over age."""
    # A TSV file has the code only in its name.
    code = _DATASET_CODE.search(title.lower()) or _DATASET_CODE.search(file.rsplit("/")[-1].lower())
    if code:
        for pattern, measure in _MEASURE_BY_DATASET.items():
            if re.match(f"(?:{pattern})(?![a-z0-9])", code[0]):
                return measure
        raise wrong_kind_error(file, f"Eurostat's dataset {code[0]}", kind)
    if "indic_de" in frame:
        return "mx"
    ages = frame["age"].map(
        {label: group.age for label, group in parse_age_labels(frame["age"].unique()).items()}
    )
    values = pd.to_numeric(frame["value"], errors="coerce")
    if ages[ages >= 0].between(10, 55).all():
        return "asfr" if values[ages >= 0].max() < 1 else "births"
    young = values[ages.between(5, 14)].sum()
    old = values[ages.between(70, 79)].sum()
    return "population" if young > _YOUNG_PER_OLD * old else "deaths"


def _extra_dimensions(frame: pd.DataFrame, kind: Kind) -> list[str]:
    """Return the dimensions of a download that are not keys of an input of `kind`."""
    names = [name for name in frame.columns if name not in ("geo", "time", "age", "value", "sex")]
    if kind == "fertility" and "sex" in frame:
        names.append("sex")
    if kind == "sex_ratio":
        names.append("age")
    return names


def _select_default_value(frame: pd.DataFrame, dimension: str, file: str) -> pd.DataFrame:
    """Return the rows with a dimension's default value, or all rows if it has no such value."""
    pattern, is_required = _DEFAULT_VALUES.get(dimension, _DEFAULT_OF_OTHER_DIMENSIONS)
    for label in frame[dimension].unique():
        if re.fullmatch(pattern, fold_text(label)):
            is_default: pd.Series = frame[dimension] == label
            return frame[is_default]
    if is_required and len(frame):
        raise InputError(
            f"{file}: its `{dimension}` is {list_labels(frame[dimension])}. A life table needs "
            "death rates or numbers, by age in completed years. To use one all the same, name it "
            "in `filter`."
        )
    return frame


def _births_of_both_sexes(frame: pd.DataFrame, file: str) -> pd.DataFrame:
    if not frame["sex"].str.lower().isin(["t", "total"]).all():
        raise InputError(
            f"{file}: its births are of {list_labels(frame['sex'])} and have no total. "
            "Fertility counts the children of both sexes: download the total, or set "
            "`sum_over: sex`."
        )
    return frame.drop(columns="sex")


def _locations(frame: pd.DataFrame, place_names: dict[str, str]) -> tuple[pd.Series, pd.DataFrame]:
    """Return each row's location, and the `location`, `name` and `is_aggregate` of each place.

    Eurostat has two series for Germany. Before unification, `DE` is West Germany and keeps that
    code, while `DE_TOT` is the whole country. In a later year that has both, the rows of `DE_TOT`
    are copies, and their location is null.
    """
    geo = frame["geo"]
    year = frame["time"]
    without_remarks = {
        label: re.sub(r"\*|(?<=Kosovo) \(.*|(?<=Germany) \(until.*", "", label)
        for label in geo.unique()
    }
    codes = {label: _location_code(text) or label for label, text in without_remarks.items()}
    location = geo.map(codes).astype("str")
    is_whole_germany = geo.isin(
        [label for label in codes if _GERMANY_WHOLE.fullmatch(fold_text(label))]
    )
    is_federal_republic = (location == "DEU") & ~is_whole_germany
    is_west = is_federal_republic & (year < _FIRST_YEAR_OF_UNITED_GERMANY)
    is_copy = is_whole_germany & year.isin(year[is_federal_republic & ~is_west].unique())
    location = location.where(~is_west.to_numpy(), "DE").where(~is_copy.to_numpy())
    names = [
        "Germany" if code == "DEU" else place_names.get(label, without_remarks[label]).rstrip("*")
        for label, code in codes.items()
    ]
    places = pd.DataFrame(
        {
            "location": list(codes.values()),
            "name": names,
            "is_aggregate": [bool(_AGGREGATE.fullmatch(fold_text(label))) for label in codes],
        }
    )
    # A name of two letters is only a country's code.
    return location, places[places["is_aggregate"] | (places["name"].str.len() > 2)]


def _location_code(code_or_name: str) -> str | None:
    if _GERMANY_WHOLE.fullmatch(fold_text(code_or_name)):
        return "DEU"
    if code_or_name == "France (metropolitan)":
        return "FX"
    return countries.from_alpha_2(code_or_name) or countries.from_name(code_or_name)
