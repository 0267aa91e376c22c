"""Matching a run's locations to the countries on the report's world map."""

import pandas as pd
import pycountry


def map_keys(locations: pd.DataFrame) -> pd.Series:
    """Return the map's key for each location: its ISO 3166 number, or null if it is no country.

    Every key is null unless most of the locations, and at least two, are countries. Two-letter
    codes are not tried, since the states and provinces of many countries have the same ones.
    """
    # Kosovo has no ISO number, so the map knows it by name.
    keys_by_name = {"XKX": "Kosovo", "KOSOVO": "Kosovo"}
    for country in pycountry.countries:
        for attribute in ("alpha_3", "name", "common_name"):
            keys_by_name[getattr(country, attribute, country.name).upper()] = country.numeric
    keys = locations["location"].str.upper().map(keys_by_name).astype("str")
    is_single_place = ~locations["is_aggregate"]
    are_mostly_countries = keys[is_single_place].count() > max(is_single_place.sum() / 2, 1)
    return keys.where(is_single_place & are_mostly_countries)
