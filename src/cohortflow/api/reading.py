"""Tidy tables from files, and from the sample."""

from pathlib import Path
from typing import Literal

import pandas as pd

from cohortflow.api.calls import File, finished, tidy
from cohortflow.config.limits import Limits
from cohortflow.config.loading import load_config
from cohortflow.config.model import (
    Kind,
)
from cohortflow.config.problems import checked
from cohortflow.config.source import Mapping, Source
from cohortflow.errors import InputError
from cohortflow.installation import SAMPLE_CONFIG
from cohortflow.sources.meaning.reading import Rules
from cohortflow.stages.ingest.files import Sources, ingest, require_exposure
from cohortflow.stages.leslie.given_matrices import as_leslie
from cohortflow.stages.leslie.tables import LESLIE
from cohortflow.stages.validate.inputs import valid_inputs
from cohortflow.tables.inputs import GIVEN_MATRICES, RATE_TABLES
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
    """The valid rows of some files, folders, zips or globs of one kind, as a tidy table.

    Deaths or births need an `exposure` or a `population`, and come back as rates. Any other
    keyword is a key of a source's mapping, such as `sheet` or `scale`, and applies to `files`.
    """
    findings = _findings_for(kind, [*RATE_TABLES, "leslie", "moves"])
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
    rules = Rules(checked(Limits, limits or {}, "call"), keep_aggregates=aggregates == "keep")
    return finished(_read(kind, sources, rules, findings), findings)


def sample(kind: Literal["mortality", "fertility", "population", "migration"]) -> pd.DataFrame:
    """A table of the bundled sample: UN figures (CC BY 3.0 IGO) for one year in ten."""
    findings = _findings_for(kind, ["mortality", "fertility", "population", "migration"])
    sources = load_config([SAMPLE_CONFIG]).inputs.by_kind()[kind]
    return finished(_read(kind, {kind: sources}, Rules(), findings), findings)


def _findings_for(kind: str, kinds: list[str]) -> Findings:
    if kind not in kinds:
        raise InputError(f"The kind is {kind!r}. It should be one of {', '.join(kinds)}.")
    return Findings(kind)


def _read(kind: Kind, sources: Sources, rules: Rules, findings: Findings) -> pd.DataFrame:
    read = ingest(sources, Path(), rules, findings)
    if kind == "moves":
        return _labelled_moves(read.moves)
    require_exposure(read.rows)
    valid = valid_inputs(read.rows, findings)
    if kind == "leslie":
        return LESLIE.build([as_leslie(valid[GIVEN_MATRICES.name], valid["fertility"], findings)])
    return tidy(valid[kind])


def _labelled_moves(moves: pd.DataFrame) -> pd.DataFrame:
    """With labels for its years and ages, so that a group that is left out stays a zero."""
    last_age = (moves["age"] + moves["age_width"] - 1).astype("str")
    ages = moves["age"].astype("str") + ("-" + last_age).where(moves["age_width"].notna(), "+")
    years = moves["year"].astype("str")
    periods = years + "-" + (moves["year"] + moves["period"] - 1).astype("str")
    labelled = moves.assign(age=ages, year=periods.where(moves["period"] > 1, years))
    labelled = labelled.drop(columns=["period", "age_width", "file", "line"])
    return labelled.dropna(axis="columns", how="all").rename(columns={"location": "origin"})
