"""Convert the codes and names that providers use for countries to ISO 3166 alpha-3 codes."""

import re
from functools import cache

import pandas as pd

from cohortflow.sources.meaning.words import as_text, fold_text

KOSOVO = "XKX"
"""The code in common use for Kosovo, which has no ISO code."""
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
def _lookups() -> dict[str, dict[str, str]]:
    """Return the alpha-3 code of each numeric code, alpha-2 code and name, in lower case."""
    import pycountry

    def lookup(*attributes: str) -> dict[str, str]:
        codes = {}
        for country in pycountry.countries:
            for attribute in attributes:
                if key := getattr(country, attribute, None):
                    codes[fold_text(key)] = country.alpha_3
        return codes

    return {
        "numeric": lookup("numeric") | {_KOSOVO_M49: KOSOVO},
        "alpha_2": lookup("alpha_2") | {"el": "GRC", "uk": "GBR", "xk": KOSOVO},
        "name": lookup("name", "common_name", "official_name") | _OTHER_NAMES,
    }


def from_alpha_2(code: str) -> str | None:
    """Return the alpha-3 code for a two-letter code, including the EU's `EL` and `UK`, or None."""
    return _lookups()["alpha_2"].get(code.lower())


def from_name(name: str) -> str | None:
    """Return the alpha-3 code for a country's English name, or None if the name is not known."""
    return _lookups()["name"].get(fold_text(name).removeprefix("the "))


def from_m49(codes: pd.Series, names: pd.Series | None) -> tuple[pd.Series, pd.DataFrame]:
    """Convert a column of the UN's numeric M49 codes, with the column of their names if any.

    Return each row's location, and the `location`, `name` and `is_aggregate` of each place. An
    aggregate, or an area that ISO does not list, keeps the UN's code. A garbled code gives an
    empty location.
    """
    place_of_row, distinct = pd.factorize(codes, use_na_sentinel=False)
    texts = [re.sub(r"\.0+$", "", text) for text in as_text(pd.Series(distinct))]
    numbers = [text if text.isascii() and text.isdecimal() else "" for text in texts]
    locations = pd.Series(
        [_lookups()["numeric"].get(number.zfill(3), number) for number in numbers], dtype="str"
    )
    first_rows = pd.Series(place_of_row).drop_duplicates().index
    places = pd.DataFrame(
        {
            "location": locations,
            "name": locations if names is None else as_text(names.iloc[first_rows]).to_numpy(),
            "is_aggregate": [int(number or 0) >= _FIRST_M49_AGGREGATE for number in numbers],
        }
    )
    return locations.take(place_of_row).set_axis(codes.index), places[locations != ""]
