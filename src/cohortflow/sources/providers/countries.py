"""ISO 3166 alpha-3 codes from the codes and names that providers use."""

import re
from functools import cache

import pandas as pd

from cohortflow.sources.meaning.words import as_text, plain

KOSOVO = "XKX"
"""It has no ISO code, and this is the one in common use."""
_KOSOVO_M49 = "412"
_FIRST_M49_AGGREGATE = 900
_OTHER_NAMES = {
    "czech republic": "CZE",
    "former yugoslav republic of macedonia, the": "MKD",
    "kosovo": KOSOVO,
    "republic of korea": "KOR",
    "russia": "RUS",
    "turkey": "TUR",
    "u.k.": "GBR",
    "u.s.a.": "USA",
    "usa": "USA",
}


@cache
def _codes() -> dict[str, dict[str, str]]:
    import pycountry

    def by(*attributes: str) -> dict[str, str]:
        keys = ((getattr(c, a, None), c.alpha_3) for c in pycountry.countries for a in attributes)
        return {plain(key): code for key, code in keys if key}

    return {
        "numeric": by("numeric") | {_KOSOVO_M49: KOSOVO},
        "alpha_2": by("alpha_2") | {"el": "GRC", "uk": "GBR", "xk": KOSOVO},
        "name": by("name", "common_name", "official_name") | _OTHER_NAMES,
    }


def from_alpha_2(code: str) -> str | None:
    """With the European Union's own codes for Greece and the United Kingdom."""
    return _codes()["alpha_2"].get(code.lower())


def from_name(name: str) -> str | None:
    return _codes()["name"].get(plain(name).removeprefix("the "))


def from_m49(codes: pd.Series, names: pd.Series | None) -> tuple[pd.Series, pd.DataFrame]:
    """Each row's location, and a table of places. A garbled code leaves the location empty.

    An aggregate, or an area that ISO does not list, keeps the UN's code.
    """
    rows, distinct = pd.factorize(codes, use_na_sentinel=False)
    texts = [re.sub(r"\.0+$", "", text) for text in as_text(pd.Series(distinct))]
    numbers = [text if text.isascii() and text.isdecimal() else "" for text in texts]
    locations = pd.Series([_codes()["numeric"].get(n.zfill(3), n) for n in numbers], dtype="str")
    firsts = pd.Series(rows).drop_duplicates().index
    places = pd.DataFrame(
        {
            "location": locations,
            "name": locations if names is None else as_text(names.iloc[firsts]).to_numpy(),
            "is_aggregate": [int(n or 0) >= _FIRST_M49_AGGREGATE for n in numbers],
        }
    )
    return locations.take(rows).set_axis(codes.index), places[locations != ""]
