"""What the calls share: validating their frames, and warning of what was left out."""

import os
import warnings
from collections.abc import Iterable
from typing import Literal, get_args

import pandas as pd

from cohortflow.api.handed_back import checked_leslie, checked_life_tables
from cohortflow.config.limits import Limits
from cohortflow.config.model import (
    KINDS,
    LeslieSettings,
    LifeTableSettings,
)
from cohortflow.config.problems import checked
from cohortflow.errors import DataWarning, InputError
from cohortflow.sources.joining import join
from cohortflow.sources.readers import read_frame
from cohortflow.stages.ingest.files import require_exposure
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.shared.matrix_paths import SourceRates
from cohortflow.stages.shared.moves import valid_moves
from cohortflow.stages.shared.sex_ratio import note_default
from cohortflow.stages.validate.inputs import valid_inputs
from cohortflow.tables.quality import Findings, describe, require_rows

Method = Literal["auto", "un", "hmd", "constant_hazard"]
OldAge = Literal["auto", "none", "kannisto"]
InfantRule = Literal["andreev_kingkade", "coale_demeny"]
File = str | os.PathLike[str]
Step = int | Literal["auto"]

# The caller has named the years, so there is no config to guard against.
LIMITS = Limits(projection_years=10_000)


def tidy(valid: pd.DataFrame) -> pd.DataFrame:
    unused = [
        name for name in ("qx", "ex", "exposure") if name in valid and valid[name].isna().all()
    ]
    return valid.drop(columns=["file", "line", "date", *unused], errors="ignore")


def valid_tables(findings: Findings, **frames: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """The valid table of every kind, which is empty if it is not among `frames`."""
    rows: dict[str, pd.DataFrame] = {}
    for kind in KINDS:
        if (frame := frames.get(kind)) is not None:
            rows |= join(kind, read_frame(frame, kind), findings)
    require_exposure(rows)
    valid = valid_inputs(rows, findings)
    note_default(valid["fertility"], valid["sex_ratio"], findings)
    return valid


def finished(result: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    quality = findings.to_frame()
    require_rows(len(result), findings.table, quality)
    serious = quality[quality["severity"] != "info"]
    if len(serious):
        warning = DataWarning(f"Some data was left out or is in doubt:\n{describe(serious)}")
        warning.quality = quality
        warnings.warn(warning, stacklevel=3)
    return result


def moves_of(frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    rows = join("moves", read_frame(frame, "moves"), findings)["moves"]
    moves = valid_moves(rows, findings)
    require_rows(len(moves), "moves", findings.to_frame())
    return moves


def behind(
    leslie: pd.DataFrame,
    life_tables: pd.DataFrame | None,
    inputs: dict[str, pd.DataFrame],
) -> SourceRates:
    """What `leslie` was made from, with the settings that its tables show."""
    if (life_tables is None) != inputs["fertility"].empty:
        raise InputError("Give both `life_tables` and `fertility`, or neither.")
    tables = LIFE_TABLES.stack([]) if life_tables is None else checked_life_tables(life_tables)
    women = tables[tables["sex"] == "female"]
    shown = {
        name: found[0]
        for name, known in (("method", Method), ("infant_rule", InfantRule))
        if len(found := women[name].dropna().unique()) == 1 and found[0] in get_args(known)
    }
    if len(timings := set(leslie["birth_timing"]) - {"given"}) > 1 and len(tables):
        raise InputError("Some matrices have births in a flow and some in a pulse. Give one kind.")
    timing = {"birth_timing": next(iter(timings), None)}
    making, making_matrices = (
        checked(LifeTableSettings, shown, "call"),
        checked(LeslieSettings, timing, "call"),
    )
    return SourceRates(tables, inputs["fertility"], inputs["sex_ratio"], making, making_matrices)


def one_step_each(leslie: pd.DataFrame) -> pd.DataFrame:
    """`leslie` checked, for a call that follows each location through its years."""
    matrices = checked_leslie(leslie)
    steps = matrices.groupby("location")["step"].nunique()
    if steps.max() > 1:
        raise InputError(f"The matrices of {steps.idxmax()} have different steps. They need one.")
    return matrices


def all_locations(given: pd.DataFrame | None, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """`locations` for all that are in `tables`, with what the caller has `given` of any."""
    codes = pd.concat(table[["location"]].drop_duplicates() for table in tables).drop_duplicates()
    if given is not None:
        if "location" not in given or given["location"].duplicated().any():
            raise InputError("`locations` should have a `location` column, with each one once.")
        codes = codes.merge(given.astype({"location": "str"}), on="location", how="left")
    known = codes.reindex(columns=[column.name for column in LOCATIONS.columns])
    names = known["name"].astype("str").fillna(known["location"])
    return LOCATIONS.build([known.assign(name=names, is_aggregate=known["is_aggregate"].eq(True))])
