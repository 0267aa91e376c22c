"""Eurostat's population, deaths, births, fertility rates and life tables."""

import re
from collections.abc import Callable
from functools import partial

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable, Offer, not_of_kind
from cohortflow.sources.meaning.age_labels import age_groups
from cohortflow.sources.meaning.words import plain, some, squeezed
from cohortflow.sources.providers import countries
from cohortflow.sources.providers.eurostat_layouts import Download, reader_for
from cohortflow.sources.storage.sheet import Sheet

_DATASET = re.compile(
    r"(?<![a-z])(?:demo|migr|proj|cens|hlth|lfs[a-z]|ilc)_[a-z0-9]+(?:_[a-z0-9]+)*"
)
_MEASURE_BY_DATASET = {
    r"demo_(r_d2jan|(r_)?pjan(group|grp3|marsta|edu)?)|migr_pop\d\w+|proj_\d+np": "population",
    r"demo_(r_)?magec3?": "deaths",
    r"demo_(mlifetable|r_mlife)": "mx",
    r"demo_(r_)?frate2?": "asfr",
    r"demo_(r_)?(fasec|fordagec|fagec3?)": "births",
}
_KINDS: dict[str, tuple[Kind, ...]] = {
    "population": ("population",),
    "deaths": ("mortality",),
    "mx": ("mortality",),
    "asfr": ("fertility",),
    "births": ("fertility", "sex_ratio"),
}
_WORDS = {"mx": "death rates", "asfr": "fertility rates"}
# What to keep of a dimension that the user does not filter, and whether nothing else will do.
_USUAL = {
    "agedef": (r"complet|.*completed.*", True),
    "indic_de": (r"deathrate|.*death rate.*", True),
    "unit": (r"nr|number|per|persons?|ths(_per)?|thousand( persons)?", True),
}
_ANY_OTHER = (r"total|t|a|annual|bsl|baseline projections", False)
_AGGREGATE = re.compile(r"(eu|ea|eea)\d*(_\w+)?|efta|euro(pean)? .*")
_GERMANY_WHOLE = re.compile(r"de_tot|germany including former gdr")
_UNIFICATION = "1991"
# Its rates at 50 and over are per woman of 50 to 54: so they add up to its total fertility.
_LAST_MOTHERS = re.compile(r"y_ge50|50 years or over")
# Of people, the young are never so few against the old. Of deaths, they are never so many.
_YOUNG_PER_OLD = 0.3


def offer(sheet: Sheet, kind: Kind, mapping: Mapping) -> Offer | None:
    reader = reader_for(sheet)
    return Offer(partial(_read, reader, sheet.file, kind, mapping)) if reader else None


def _read(reader: Callable[[], Download], file: str, kind: Kind, mapping: Mapping) -> LongTable:
    download = reader()
    frame = download.frame
    if missing := {"geo", "time", "age"} - set(frame):
        raise not_of_kind(file, f"a Eurostat table without {' or '.join(sorted(missing))}", kind)
    frame = frame.assign(
        **{name: _each(frame[name], _code) for name in frame.columns.drop("value")}
    )
    # Flags follow a value or a colon, as in `1.2 bep`.
    frame["value"] = frame["value"].str.replace(r" +[a-z@A-Z]+$", "", regex=True).replace(":", "")
    measure = mapping.measure or _measure(frame, download.title, file, kind)
    if kind not in _KINDS.get(measure, ()):
        raise not_of_kind(
            file, f"Eurostat's {_WORDS.get(measure, measure)}", kind, _KINDS.get(measure, ())
        )
    chosen = {squeezed(name) for name in (*mapping.filter, *mapping.sum_over)}
    others = [name for name in frame.columns if name not in ("geo", "time", "age", "value", "sex")]
    others += {"fertility": ["sex"] * ("sex" in frame), "sex_ratio": ["age"]}.get(kind, [])
    kept = {}
    for name in others:
        if squeezed(name) not in chosen:
            frame, kept[name] = _usual(frame, name, file)
    if kind == "fertility" and "sex" not in chosen and "sex" in frame:
        frame = _of_both_sexes(frame, file)
    elif kind != "fertility" and "sex" not in frame and not mapping.constants.sex:
        raise not_of_kind(file, "a Eurostat table without sex", kind)

    frame = frame[frame["value"] != ""]
    if frame.empty:
        raise InputError(f"{file}: every value in it is missing.")
    location, places = _places(frame, download.names)
    frame = frame.assign(geo=location, age=_each(frame["age"], partial(_age, measure)))[
        location.notna().to_numpy()
    ]
    is_thousands = "unit" in frame and frame["unit"].str.lower().str.startswith("th").all()
    ours = {"geo": "location", "time": "year", "value": measure} | {
        name: f"[{name}]" for name in others if name != "sex"
    }
    return LongTable(
        frame.rename(columns=ours),
        {measure: 1000 if is_thousands else 1},
        {"layout": f"Eurostat {download.layout}", "measure": measure, "dimensions": kept},
        download.ragged_lines,
        aliases=ours,
        places=places,
        counted_on="1 January" if measure == "population" else None,
        decimal="." if download.layout != "spreadsheet" else None,
        has_nested_ages=True,
    )


def _each(column: pd.Series, convert: Callable[[str], str]) -> pd.Series:
    return column.map({label: convert(label) for label in column.unique()}).astype("str")


def _code(label: str) -> str:
    """The code of `Females [F]`."""
    return re.sub(r"^.*\[(\w[\w-]*)\]$", r"\1", label)


def _age(measure: str, label: str) -> str:
    """A single age is one year, even when a download's ages end with it."""
    if measure == "asfr" and _LAST_MOTHERS.fullmatch(plain(label)):
        return "50-54"
    return re.sub(r"^Y?([0-9]+)( years?)?$", r"\1-\1", label)


def _measure(frame: pd.DataFrame, title: str, file: str, kind: Kind) -> str:
    """By the dataset's code, which a TSV has only in its name. Else by the shape of the ages."""
    if found := _DATASET.search(title.lower()) or _DATASET.search(file.rsplit("/")[-1].lower()):
        for pattern, measure in _MEASURE_BY_DATASET.items():
            if re.match(f"(?:{pattern})(?![a-z0-9])", found[0]):
                return measure
        raise not_of_kind(file, f"Eurostat's dataset {found[0]}", kind)
    if "indic_de" in frame:
        return "mx"
    ages = frame["age"].map(
        {label: group.age for label, group in age_groups(frame["age"].unique()).items()}
    )
    values = pd.to_numeric(frame["value"], errors="coerce")
    if ages[ages >= 0].between(10, 55).all():
        return "asfr" if values[ages >= 0].max() < 1 else "births"
    young, old = values[ages.between(5, 14)].sum(), values[ages.between(70, 79)].sum()
    return "population" if young > _YOUNG_PER_OLD * old else "deaths"


def _usual(frame: pd.DataFrame, name: str, file: str) -> tuple[pd.DataFrame, str]:
    pattern, is_needed = _USUAL.get(name, _ANY_OTHER)
    usual = next(
        (label for label in frame[name].unique() if re.fullmatch(pattern, plain(label))), None
    )
    if usual is None and is_needed and len(frame):
        raise InputError(
            f"{file}: its `{name}` is {some(frame[name])}. A life table needs death rates or "
            f"numbers, by age in completed years. To use one all the same, name it in `filter`."
        )
    frame = frame if usual is None else frame[frame[name] == usual]
    return frame, some(frame[name])


def _of_both_sexes(frame: pd.DataFrame, file: str) -> pd.DataFrame:
    if not frame["sex"].str.lower().isin(["t", "total"]).all():
        raise InputError(
            f"{file}: its births are of {some(frame['sex'])} and have no total. Fertility counts "
            "the children of both sexes: download the total, or set `sum_over: sex`."
        )
    return frame.drop(columns="sex")


def _places(frame: pd.DataFrame, names: dict[str, str]) -> tuple[pd.Series, pd.DataFrame]:
    """Each row's location, which is null for a second copy of Germany."""
    geo, year = frame["geo"], frame["time"]
    labels = {
        label: re.sub(r"\*|(?<=Kosovo) \(.*|(?<=Germany) \(until.*", "", label)
        for label in geo.unique()
    }
    codes = {
        label: "DEU"
        if _GERMANY_WHOLE.fullmatch(plain(text))
        else countries.from_alpha_2(text)
        or countries.from_name(text)
        or {"France (metropolitan)": "FX"}.get(text, label)
        for label, text in labels.items()
    }
    location = geo.map(codes).astype("str")
    is_whole = geo.isin([label for label in labels if _GERMANY_WHOLE.fullmatch(plain(label))])
    is_federal = (location == "DEU") & ~is_whole
    is_west = is_federal & (year < _UNIFICATION)
    is_copy = is_whole & year.isin(year[is_federal & ~is_west].unique())
    location = location.where(~is_west.to_numpy(), "DE").where(~is_copy.to_numpy())
    places = pd.DataFrame(
        {
            "location": list(codes.values()),
            "name": [
                names.get(label, text).rstrip("*") if code != "DEU" else "Germany"
                for (label, text), code in zip(labels.items(), codes.values(), strict=True)
            ],
            "is_aggregate": [bool(_AGGREGATE.fullmatch(plain(label))) for label in labels],
        }
    )
    return location, places[places["is_aggregate"] | (places["name"].str.len() > 2)]
