"""What a header cell says: a column's role, the sex, year or age that it holds, and its unit."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from cohortflow.sources.meaning import labels
from cohortflow.sources.meaning.age_labels import age_groups
from cohortflow.sources.meaning.units import stated_units
from cohortflow.sources.meaning.words import plain, squeezed

VALUE = "value"
"""The role of numbers that the header does not name."""
_UNUSED = "other life table column"

# For each role, its names from the surest to the least sure, written as `squeezed` leaves them.
_NAMES = {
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
_ROLES = {
    name: (role, rank)
    for role, ranks in _NAMES.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
}
MEASURES = (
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


@dataclass(frozen=True)
class Heading:
    role: str | None = None
    rank: int = 0
    """How unsure the role is."""
    labels: dict[str, str] = field(default_factory=dict)
    """The sex, year or age of the column's numbers."""
    factors: tuple[float, ...] = ()
    """Of the units that it states."""


@lru_cache(maxsize=10_000)
def heading(cell: str) -> Heading | None:
    """None for a cell that says none of these things, or says more that is not understood."""
    if not cell or len(cell) > 120:
        return None
    factors, text = stated_units(cell)
    # A remark in brackets, as in `Age (years)`, may be dropped unless it could be a unit.
    for words in (
        text,
        re.sub(r"[(\[][^0-9()\[\]]*[)\]]", "", text) if not text.startswith("(") else "",
    ):
        if (found := _understood(words)) and (found.role or found.labels or factors):
            return Heading(found.role, found.rank, found.labels, tuple(factors))
    return None


def _understood(text: str) -> Heading | None:
    # By its capital alone, Lx is person-years and not survivors.
    if re.fullmatch(r"\W*L\W*x\W*", text):
        return Heading(_UNUSED)
    if (name := squeezed(text)) in _ROLES or not name:
        return Heading(*_ROLES.get(name, (None, 0)))
    if label := _label(text.strip()):
        return Heading(labels=label)
    # Several things at once, as in `mx_female`, `PopMale` or `Deaths 2020`.
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z0-9])|[_(),:]|\.(?![0-9]+$)|\.(?=[0-9]{4}$)", " ", text)
    words = spaced.split()
    for cut in range(1, min(len(words), 6)):
        first, second = " ".join(words[:cut]), " ".join(words[cut:])
        for part, rest in ((second, first), (first, second)):
            label = _label(part)
            other = _understood(rest) if label and "age" not in label else None
            if other and other.role in (None, *MEASURES) and not set(label) & set(other.labels):
                return Heading(other.role, other.rank, other.labels | label)
    return None


def _label(text: str) -> dict[str, str]:
    if (sex := labels.sexes([text])) and sex[text] != labels.UNKNOWN_SEX:
        return {"sex": text}
    # R puts an X before a name that starts with a digit, and a point in place of a dash.
    if from_r := re.fullmatch(r"X([0-9]+)(?:\.([0-9]*))?", text):
        text = from_r[1] + {None: "", "": "+"}.get(from_r[2], f"-{from_r[2]}")
    if labels.is_calendar_year(year := re.sub(r"^(y|yr|year)[ _]?", "", plain(text))):
        return {"year": year}
    ages = age_groups([text, "50"])
    return {"age": text} if text in ages and ages[text].age < 200 else {}
