"""Checks on result tables that a library user hands back, perhaps filtered or made by hand."""

import pandas as pd
from pandera.errors import SchemaError

from cohortflow.errors import InputError
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.tables.inputs import IMMORTAL_MOTHERS
from cohortflow.tables.schema import Table

_RADIX = 100_000


def checked_life_tables(frame: pd.DataFrame, *, just_one: bool = False) -> pd.DataFrame:
    """Return `frame` as a `life_tables` table. Refuse gaps in its ages, and another radix."""
    tables = conforming(LIFE_TABLES, frame, just_one)
    next_age = tables.groupby(["location", "year", "sex"])["age"].shift(-1)
    end_age = (tables["age"] + tables["age_width"]).astype("float64")
    _refuse(tables, end_age.fillna(-1) != next_age.fillna(-1), "has lost some of its ages")
    newborn = tables["age"] == 0
    _refuse(tables, newborn & (tables["lx"] != _RADIX), f"should have a radix of {_RADIX:,}")
    return tables


def checked_leslie(frame: pd.DataFrame, *, just_one: bool = False) -> pd.DataFrame:
    """Return `frame` as a `leslie` table, with the columns that a caller may leave out."""
    matrices = conforming(LESLIE, frame, just_one)
    by_matrix = matrices.groupby(["location", "year"])
    uneven = matrices["age"] != by_matrix.cumcount() * by_matrix["step"].transform("first")
    _refuse(matrices, uneven, "should have one row for each of the ages 0, step, 2 × step, …")
    last = by_matrix.cumcount(ascending=False) == 0
    immortal = last & (matrices["survival"] == 1) & (matrices["fertility"] > 0)
    _refuse(matrices, immortal, f"ends in {IMMORTAL_MOTHERS}")
    is_open = last & (matrices["survival"] > 0)
    # A table with rates and no timing was stored before there was a choice of it.
    timing = pd.Series("flow", matrices.index, "str").where(matrices["asfr"].notna(), "given")
    return matrices.assign(
        age_width=matrices["step"].astype("Int64").mask(is_open),
        birth_timing=matrices["birth_timing"].fillna(timing),
    )


def conforming(table: Table, frame: pd.DataFrame, just_one: bool = False) -> pd.DataFrame:
    """Return `frame` validated as `table`. With `just_one`, only its last key may vary."""
    missing = [
        column.name for column in table.columns if not column.nullable and column.name not in frame
    ]
    if missing or frame.empty:
        lacks = f"lacks the columns {', '.join(missing)}" if missing else "is empty"
        raise InputError(f"This is not a `{table.name}` table: it {lacks}.")
    keys = table.key_names[:-1]
    if just_one and (count := len(frame[keys].drop_duplicates())) > 1:
        raise InputError(f"This holds {count:,} tables. Choose one, by its {', '.join(keys)}.")
    try:
        return table.validated(frame)
    except (SchemaError, ValueError, TypeError) as error:
        raise InputError(f"This is not a valid `{table.name}` table: {error}") from None


def _refuse(frame: pd.DataFrame, faulty: pd.Series, problem: str) -> None:
    if faulty.any():
        first = frame[faulty].iloc[0]
        raise InputError(f"The table of {first['location']} in {first['year']} {problem}.")
