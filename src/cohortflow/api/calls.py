"""What the library's calls share: validating their frames, and warning of what was left out."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Literal, get_args

import pandas as pd

from cohortflow.api.handed_back import checked_leslie, checked_life_tables
from cohortflow.config.limits import Limits
from cohortflow.config.model import KINDS, Config, LeslieSettings, LifeTableSettings
from cohortflow.config.problems import checked
from cohortflow.errors import DataWarning, InputError
from cohortflow.sources.joining import join
from cohortflow.sources.readers import read_frame
from cohortflow.stages import validate
from cohortflow.stages.ingest.tables import LOCATIONS, rows_as_read
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.memory import MemoryRun
from cohortflow.stages.shared.input_files import require_exposure
from cohortflow.stages.shared.sex_ratio import note_default_sex_ratio
from cohortflow.tables.inputs import FERTILITY, SEX_RATIO
from cohortflow.tables.quality import Findings, describe, require_rows
from cohortflow.tables.schema import Table

Method = Literal["auto", "un", "hmd", "constant_hazard"]
OldAge = Literal["auto", "none", "kannisto"]
InfantRule = Literal["andreev_kingkade", "coale_demeny"]
AgeGroups = Literal["as_given", "single", "abridged"]
File = str | os.PathLike[str]
Step = int | Literal["auto"]

DEFAULT_SETTINGS = {
    name: field.get_default()
    for name, field in Config.model_fields.items()
    if not field.is_required()
}
# The caller has named the years, so there is no config to guard against.
DEFAULT_SETTINGS["limits"] = Limits(projection_years=10_000)


def read_frames(frames: Mapping[str, pd.DataFrame | None]) -> dict[Table, pd.DataFrame]:
    """Read DataFrames, by their kind of input, as the ingest stage reads files."""
    findings = Findings("inputs")
    rows: dict[str, pd.DataFrame] = {}
    for kind in KINDS:
        if (frame := frames.get(kind)) is not None:
            rows |= join(kind, read_frame(frame, kind), findings)
    require_exposure(rows)
    return rows_as_read(rows, findings)


def run_validation(as_read: dict[Table, pd.DataFrame]) -> MemoryRun:
    """Return a run in which the validate stage has been done on these rows."""
    run = MemoryRun(DEFAULT_SETTINGS)
    run.tables |= as_read
    run.run(validate.STAGE, validate.STAGE.passes_on)
    return run


def start_run(**frames: pd.DataFrame | None) -> MemoryRun:
    """Return a run that has the valid table of every kind of input. A kind not given is empty."""
    run = run_validation(read_frames(frames))
    note_default_sex_ratio(run.tables[FERTILITY], run.tables[SEX_RATIO], run.findings)
    return run


def start_run_from_matrices(
    leslie: pd.DataFrame, life_tables: pd.DataFrame | None, **frames: pd.DataFrame | None
) -> MemoryRun:
    """Return a run for a call that follows each location's matrices through their years.

    The settings with which the matrices were made are taken from the tables' own columns.
    """
    matrices = checked_leslie(leslie)
    steps = matrices.groupby("location")["step"].nunique()
    if steps.max() > 1:
        raise InputError(f"The matrices of {steps.idxmax()} have different steps. They need one.")
    run = start_run(**frames)
    run.tables[LESLIE] = matrices
    if (life_tables is None) != run.tables[FERTILITY].empty:
        raise InputError("Give both `life_tables` and `fertility`, or neither.")
    timings = set(matrices["birth_timing"]) - {"given"}
    if life_tables is not None:
        run.tables[LIFE_TABLES] = checked_life_tables(life_tables)
        run.settings["life_table"] = _settings_shown_by(run.tables[LIFE_TABLES])
        if len(timings) > 1:
            raise InputError(
                "Some matrices have births in a flow and some in a pulse. Give one kind."
            )
    timing = {"birth_timing": min(timings, default=None)}
    run.settings["leslie"] = checked(LeslieSettings, timing, "call")
    return run


def _settings_shown_by(life_tables: pd.DataFrame) -> LifeTableSettings:
    """Return the method and the infant rule, where all the women's tables name the same."""
    women = life_tables[life_tables["sex"] == "female"]
    settings = {}
    for column, choices in (("method", Method), ("infant_rule", InfantRule)):
        values = women[column].dropna().unique()
        if len(values) == 1 and values[0] in get_args(choices):
            settings[column] = values[0]
    return checked(LifeTableSettings, settings, "call")


def finished(result: pd.DataFrame, name: str, findings: Findings) -> pd.DataFrame:
    """Return a call's result, the table `name`. Refuse an empty one, and warn of any doubt."""
    quality = findings.to_frame()
    require_rows(len(result), name, quality)
    serious = quality[quality["severity"] != "info"]
    if len(serious):
        warning = DataWarning(f"Some data was left out or is in doubt:\n{describe(serious)}")
        warning.quality = quality
        warnings.warn(warning, stacklevel=3)
    return result


def for_caller(valid: pd.DataFrame) -> pd.DataFrame:
    """Return a valid input table without its rows' origins, and without unused measures."""
    unused = [
        name for name in ("qx", "ex", "exposure") if name in valid and valid[name].isna().all()
    ]
    return valid.drop(columns=["file", "line", "date", *unused], errors="ignore")


def all_locations(given: pd.DataFrame | None, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Return the `locations` table for all in `tables`, with what the caller has `given` of any."""
    codes = pd.concat(table[["location"]].drop_duplicates() for table in tables).drop_duplicates()
    if given is not None:
        if "location" not in given or given["location"].duplicated().any():
            raise InputError("`locations` should have a `location` column, with each one once.")
        codes = codes.merge(given.astype({"location": "str"}), on="location", how="left")
    known = codes.reindex(columns=[column.name for column in LOCATIONS.columns])
    names = known["name"].astype("str").fillna(known["location"])
    return LOCATIONS.validated(
        known.assign(name=names, is_aggregate=known["is_aggregate"].eq(True))
    )
