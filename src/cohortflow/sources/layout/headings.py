"""Parse one header cell: the column's role, the sex, year or age that it holds, and its unit.

A role is our name for a column, such as `location`, `age` or `mx`.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.age_labels import parse_age_labels
from cohortflow.sources.meaning.units import stated_units
from cohortflow.sources.meaning.words import alphanumeric, fold_text

VALUE = "value"
"""The role of numbers that the header does not name."""
_UNUSED = "other life table column"

# For each role, groups of headers from the surest to the least sure. A group's position is its
# rank. The headers are in lower case, without spaces or punctuation.
_NAMES_BY_ROLE = {
    "location": (
        "location",
        "iso3 iso3code iso3c isocode iso alpha3 countrycode locationcode",
        "country countryname countryorarea locationname entity place pays pais land",
        "geo code iso2 refarea region area state province county territory geography municipality",
    ),
    "year": ("year", "years calendaryear yr jahr annee ano anio", "time timeperiod period date"),
    "sex": ("sex", "gender sexes geschlecht sexe sexo kon"),
    "age": (
        "age",
        "ages agegroup agegroups agegrp agegp ageclass ageband agerange ageinterval agecategory "
        "agex ageofmother ageofthemother mothersage motherage maternalage singleyearages "
        "fiveyearagegroups tenyearagegroups alter altersgruppe edad alder groupedage",
        "agestart startage agefrom agegrpstart x",
    ),
    "age_width": ("agewidth", "agespan agegrpspan"),
    "name": ("name",),
    "mx": (
        "mx",
        "nmx 1mx 5mx mxn deathrate deathrates mortalityrate mortalityrates centraldeathrate asdr "
        "asmr agespecificdeathrate agespecificmortalityrate mortality",
    ),
    "ax": ("ax", "nax axn"),
    "qx": ("qx", "nqx 1qx 5qx qxn probabilityofdying probabilityofdeath"),
    "deaths": ("deaths", "death numberofdeaths deathcount gestorbene deces defunciones"),
    "exposure": ("exposure", "exposures personyears exposuretorisk populationatrisk womanyears"),
    "asfr": (
        "asfr",
        "asfrs fx nfx 5fx fertility fertilityrate fertilityrates birthrate birthrates "
        "agespecificfertilityrate agespecificfertilityrates",
    ),
    "births": ("births", "birth livebirths numberofbirths geburten naissances nacimientos"),
    "population": (
        "population",
        "pop people midyearpopulation populationsize residents inhabitants bevolkerung poblacion",
    ),
    "net_migration": (
        "netmigration",
        "netmigrants netmigrations netnumberofmigrants netmig migration migrationbalance",
    ),
    "srb": ("srb", "sexratio sexratioatbirth"),
    VALUE: (VALUE, "values obsvalue rate rates count number"),
    "lx": ("lx", "survivors"),
    "ex": ("ex",),
    _UNUSED: ("nlx dx ndx px npx tx",),
}
_ROLE_AND_RANK = {
    name: (role, rank)
    for role, ranks in _NAMES_BY_ROLE.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
}
MEASURE_ROLES = (
    "mx",
    "ax",
    "qx",
    "deaths",
    "exposure",
    "asfr",
    "births",
    "population",
    "srb",
    "net_migration",
    "lx",
    "ex",
    _UNUSED,
    VALUE,
)
"""The roles of the columns that hold numbers, as opposed to keys and names."""


@dataclass(frozen=True)
class Heading:
    """What one header cell says about its column."""

    role: str | None = None
    rank: int = 0
    """How unsure the role is. Of two columns with one role, the lower rank wins."""
    labels: dict[str, str] = field(default_factory=dict)
    """The sex, year or age of the column's numbers, such as `{"sex": "Women"}`."""
    factors: tuple[float, ...] = ()
    """The factor of each unit that the cell states, such as 0.001 for `per 1,000`."""


@lru_cache(maxsize=10_000)
def parse_heading(cell: str) -> Heading | None:
    """Return what a header cell says, or None unless the whole cell is understood."""
    if not cell or len(cell) > 120:
        return None
    factors, text = stated_units(cell)
    # A remark in brackets, as in `Age (years)`, may be dropped unless it could be a unit.
    without_remarks = "" if text.startswith("(") else re.sub(r"[(\[][^0-9()\[\]]*[)\]]", "", text)
    for words in (text, without_remarks):
        heading = _parse_words(words)
        if heading and (heading.role or heading.labels or factors):
            return Heading(heading.role, heading.rank, heading.labels, tuple(factors))
    return None


def _parse_words(text: str) -> Heading | None:
    """Parse a header, with its unit removed, as a role, a label, or a measure with labels."""
    # By its capital alone, Lx is person-years and not survivors.
    if re.fullmatch(r"\W*L\W*x\W*", text):
        return Heading(_UNUSED)
    name = alphanumeric(text)
    if not name:
        return Heading()
    if name in _ROLE_AND_RANK:
        return Heading(*_ROLE_AND_RANK[name])
    if label := _parse_label(text.strip()):
        return Heading(labels=label)
    # A header may say several things at once, as `mx_female`, `PopMale` and `Deaths 2020` do.
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z0-9])|[_(),:]|\.(?![0-9]+$)|\.(?=[0-9]{4}$)", " ", text)
    words = spaced.split()
    for cut in range(1, min(len(words), 6)):
        left, right = " ".join(words[:cut]), " ".join(words[cut:])
        for label_text, remaining_text in ((right, left), (left, right)):
            label = _parse_label(label_text)
            if not label or "age" in label:
                continue
            rest = _parse_words(remaining_text)
            if rest and rest.role in (None, *MEASURE_ROLES) and not set(label) & set(rest.labels):
                return Heading(rest.role, rest.rank, rest.labels | label)
    return None


def _parse_label(text: str) -> dict[str, str]:
    """Return `{key: label}` if the text is a sex, a year or an age, and else an empty dict."""
    sexes = labels.sexes([text])
    if sexes and sexes[text] != labels.UNKNOWN_SEX:
        return {"sex": text}
    text = _without_r_escapes(text)
    year = re.sub(r"^(y|yr|year)[ _]?", "", fold_text(text))
    if labels.is_calendar_year(year):
        return {"year": year}
    # A label such as `85-` can be read only beside another age, so one is supplied.
    ages = parse_age_labels([text, "50"])
    return {"age": text} if text in ages and ages[text].age < 200 else {}


def _without_r_escapes(text: str) -> str:
    """Undo R's changes to a name: `X2020` was `2020`, `X5.9` was `5-9`, and `X85.` was `85+`."""
    match = re.fullmatch(r"X([0-9]+)(?:\.([0-9]*))?", text)
    if not match:
        return text
    start, end = match.groups()
    if end is None:
        return f"{start}"
    return f"{start}-{end}" if end else f"{start}+"
