"""Compare text whatever its case, accents and spacing, and recognise "total" and "unknown"."""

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


def fold_text(text: str) -> str:
    """Return the text in lower case, with no accents, with ASCII dashes and single spaces."""
    decomposed = unicodedata.normalize("NFKD", text).translate(_DASHES)
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return " ".join(unaccented.casefold().split())


def alphanumeric(text: str) -> str:
    """Return only the letters and digits, in lower case, so `Age group` equals `age_group`."""
    return "".join(filter(str.isalnum, fold_text(text)))


def as_text(column: pd.Series) -> pd.Series:
    """Return cells as trimmed text, empty where missing. A whole float loses its `.0`."""
    text = column.astype("str").fillna("").str.strip()
    # R stores years and codes as floats.
    return text.str.removesuffix(".0") if pd.api.types.is_float_dtype(column) else text


def list_labels(labels: pd.Series, most: int = 8, longest: int = 50) -> str:
    """Return a list for a message: up to `most` distinct labels, cut to `longest` characters."""
    distinct = as_text(labels.drop_duplicates()).tolist()
    listed = ", ".join(label[:longest] or "(empty)" for label in distinct[:most])
    return f"{listed}, …" if len(distinct) > most else listed
