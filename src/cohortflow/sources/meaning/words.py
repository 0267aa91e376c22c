"""Comparing words whatever their case, accents and spacing, and the words that all keys share."""

import re
import unicodedata

import pandas as pd

TOTAL = re.compile(
    r"(grand |sub)?totale?s?|totalt|totaal|all|all ages|total,? all ages|insgesamt|zusammen"
    r"|ensemble"
    r"|todos|sum"
)
UNKNOWN = re.compile(
    r"(age |sex |alter )?(unk|ns|unknown|unspecified|not (stated|known|specified|reported)"
    r"|data not available|unbekannt|inconnu|desconocid[oa]|no consta)( age)?"
)

_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))


def plain(text: str) -> str:
    """In lower case, with no accents, plain dashes and single spaces."""
    letters = unicodedata.normalize("NFKD", text).translate(_DASHES)
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).casefold().split())


def squeezed(text: str) -> str:
    """The letters and digits alone, so that `Age group`, `age_group` and `AgeGroup` are one."""
    return "".join(filter(str.isalnum, plain(text)))


def as_text(column: pd.Series) -> pd.Series:
    """Cells as trimmed text, empty where missing. A whole float, as from R, loses its `.0`."""
    text = column.astype("str").fillna("").str.strip()
    return text.str.removesuffix(".0") if pd.api.types.is_float_dtype(column) else text


def some(labels: pd.Series, most: int = 8, longest: int = 50) -> str:
    """The first distinct labels of a column, for a message."""
    distinct = as_text(labels.drop_duplicates()).tolist()
    return ", ".join(label[:longest] or "(empty)" for label in distinct[:most]) + ", …" * (
        len(distinct) > most
    )
