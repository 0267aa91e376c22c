"""Which locations the world map can show."""

import pandas as pd
import pycountry


def map_keys(locations: pd.DataFrame) -> pd.Series:
    """Each location's ISO 3166 number, as the map has it. All null unless most are countries.

    Two-letter codes are not tried, since the states of many countries have the same ones.
    """
    numbers = {"XKX": "Kosovo", "KOSOVO": "Kosovo"}
    for country in pycountry.countries:
        for name in ("alpha_3", "name", "common_name"):
            numbers[getattr(country, name, country.name).upper()] = country.numeric
    keys = locations["location"].str.upper().map(numbers).astype("str")
    is_place = ~locations["is_aggregate"]
    return keys.where(is_place & (keys[is_place].count() > max(is_place.sum() / 2, 1)))
