"""Tidy tables from files, and from the sample."""

from pathlib import Path
from typing import Literal

import pandas as pd

from cohortflow.api.calls import File, finished, for_caller, run_validation
from cohortflow.config.limits import Limits
from cohortflow.config.loading import load_config
from cohortflow.config.model import (
    Kind,
)
from cohortflow.config.problems import checked
from cohortflow.config.source import Mapping, Source
from cohortflow.errors import InputError
from cohortflow.installation import SAMPLE_CONFIG
from cohortflow.sources.locating import files_in_place
from cohortflow.sources.meaning.reading import ReadSettings
from cohortflow.stages.ingest.tables import rows_as_read
from cohortflow.stages.leslie.given_matrices import as_leslie
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.shared.input_files import Sources, read_inputs, require_exposure
from cohortflow.tables.inputs import FERTILITY, GIVEN_MATRICES, RATE_TABLES
from cohortflow.tables.quality import Findings

RateKind = Literal["mortality", "fertility", "population", "migration", "sex_ratio"]


def read(
    kind: Literal[RateKind, "leslie", "moves"],
    *files: File,
    exposure: File | None = None,
    population: File | None = None,
    aggregates: Literal["leave_out", "keep"] = "leave_out",
    limits: dict[str, int] | None = None,
    **mapping: object,
) -> pd.DataFrame:
    """Return the valid rows of some files, folders, zips or globs of one kind, as a tidy table.

    Deaths or births need an `exposure` or a `population`, and come back as rates. Any other
    keyword is a key of a source's mapping, such as `sheet` or `scale`, and applies to `files`.
    """
    _require_kind(kind, [*RATE_TABLES, "leslie", "moves"])
    if not files:
        raise InputError(f"Name at least one file of {kind}.")
    checked(Mapping, mapping, "call")
    sources: dict[Kind, list[Source]] = {
        kind: [checked(Source, {**mapping, "path": file}, "call") for file in files]
    }
    at_risk: dict[Kind, File | None] = {"exposure": exposure, "population": population}
    for other, file in at_risk.items():
        if file is not None:
            sources.setdefault(other, []).append(Source(path=Path(file)))
    if aggregates not in ("leave_out", "keep"):
        raise InputError(
            f"call: `aggregates` is {aggregates!r}. It should be 'leave_out' or 'keep'."
        )
    read_settings = ReadSettings(
        checked(Limits, limits or {}, "call"), keep_aggregates=aggregates == "keep"
    )
    rows, findings = _read(kind, sources, read_settings)
    return finished(rows, kind, findings)


def sample(kind: Literal["mortality", "fertility", "population", "migration"]) -> pd.DataFrame:
    """Return a table of the bundled sample: UN figures (CC BY 3.0 IGO) for one year in ten."""
    _require_kind(kind, ["mortality", "fertility", "population", "migration"])
    sources = load_config([SAMPLE_CONFIG]).inputs.by_kind()[kind]
    rows, findings = _read(kind, {kind: sources}, ReadSettings())
    return finished(rows, kind, findings)


def _require_kind(kind: str, kinds: list[str]) -> None:
    if kind not in kinds:
        raise InputError(f"The kind is {kind!r}. It should be one of {', '.join(kinds)}.")


def _read(
    kind: Kind, sources: Sources, read_settings: ReadSettings
) -> tuple[pd.DataFrame, Findings]:
    findings = Findings(kind)
    inputs = read_inputs(sources, files_in_place(Path()), read_settings, findings)
    if kind == "moves":
        return _labelled_moves(inputs.moves), findings
    require_exposure(inputs.rows)
    run = run_validation(rows_as_read(inputs.rows, findings))
    if kind == "leslie":
        matrices = as_leslie(run.tables[GIVEN_MATRICES], run.tables[FERTILITY], run.findings)
        return LESLIE.validated(matrices), run.findings
    return for_caller(run.tables[RATE_TABLES[kind]]), run.findings


def _labelled_moves(moves: pd.DataFrame) -> pd.DataFrame:
    """Return moves with labels for years and ages, so that an omitted age group stays a zero."""
    last_age = (moves["age"] + moves["age_width"] - 1).astype("str")
    ages = moves["age"].astype("str") + ("-" + last_age).where(moves["age_width"].notna(), "+")
    years = moves["year"].astype("str")
    periods = years + "-" + (moves["year"] + moves["period"] - 1).astype("str")
    labelled = moves.assign(age=ages, year=periods.where(moves["period"] > 1, years))
    labelled = labelled.drop(columns=["period", "age_width", "file", "line"])
    return labelled.dropna(axis="columns", how="all").rename(columns={"location": "origin"})
