"""Projections of single locations, and of regions that exchange people."""

from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from cohortflow.api.calls import (
    InfantRule,
    Method,
    OldAge,
    Step,
    behind,
    finished,
    moves_of,
    one_step_each,
    valid_tables,
)
from cohortflow.config.limits import Limits
from cohortflow.config.model import (
    LeslieSettings,
    LifeTableSettings,
    MultistateSettings,
    ProjectionSettings,
)
from cohortflow.config.problems import checked
from cohortflow.demography.leslie import BirthTiming
from cohortflow.demography.matrices.graph import Matrix
from cohortflow.errors import InputError
from cohortflow.stages.life_tables import making
from cohortflow.stages.matrix_paths import Behind
from cohortflow.stages.multistate import analysis
from cohortflow.stages.multistate.system import System
from cohortflow.stages.projection import projection
from cohortflow.stages.rate_paths import CannotProject
from cohortflow.tables.handed_back import checked_leslie
from cohortflow.tables.outputs import LESLIE
from cohortflow.tables.quality import Findings

# The caller has named the years, so there is no config to guard against.
_LIMITS = Limits(projection_years=10_000)


class Projection(NamedTuple):
    population: pd.DataFrame
    """The `projections` table: by scenario, location, year, sex and age."""
    totals: pd.DataFrame
    """The `projection_totals` table."""


def project(
    mortality: pd.DataFrame,
    fertility: pd.DataFrame,
    population: pd.DataFrame,
    sex_ratio: pd.DataFrame | None = None,
    *,
    base_year: int | None = None,
    end_year: int | None = None,
    step: Step = "auto",
    birth_timing: BirthTiming = "flow",
    method: Method = "auto",
    infant_rule: InfantRule = "andreev_kingkade",
    old_age: OldAge = "auto",
) -> Projection:
    """Closed two-sex projections of each location, under `baseline` and `constant` rates."""
    findings = Findings("projections")
    inputs = valid_tables(
        findings,
        mortality=mortality,
        fertility=fertility,
        population=population,
        sex_ratio=sex_ratio,
    )
    given = {"method": method, "infant_rule": infant_rule, "old_age": old_age, "both_sexes": False}
    settings = checked(LifeTableSettings, given, "call")
    tables = making.life_tables(inputs, settings, findings)
    matrices = checked(LeslieSettings, {"step": step, "birth_timing": birth_timing}, "call")
    projected = projection(
        Behind(tables, inputs["fertility"], inputs["sex_ratio"], settings, matrices),
        inputs["population"],
        LESLIE.stack([]),
        checked(ProjectionSettings, {"base_year": base_year, "end_year": end_year}, "call"),
        _LIMITS,
        findings,
    )
    return Projection(finished(projected.projections, findings), projected.totals)


def multistate(
    leslie: pd.DataFrame,
    moves: pd.DataFrame,
    population: pd.DataFrame | None = None,
    *,
    life_tables: pd.DataFrame | None = None,
    fertility: pd.DataFrame | None = None,
    sex_ratio: pd.DataFrame | None = None,
    born_into: str | None = None,
    base_year: int | None = None,
    end_year: int | None = None,
) -> analysis.Multistate:
    """Growth, stable shares, verdict and projection of regions between which women move.

    A step with no matrix of its own blends `life_tables` and `fertility`, or else other matrices.
    """
    findings, matrices = Findings("multistate"), one_step_each(leslie)
    inputs = valid_tables(findings, population=population, fertility=fertility, sex_ratio=sex_ratio)
    found = analysis.multistate(
        moves_of(moves, findings),
        matrices,
        behind(matrices, life_tables, inputs),
        None if population is None else inputs["population"],
        checked(MultistateSettings, {"born_into": born_into}, "call"),
        checked(ProjectionSettings, {"base_year": base_year, "end_year": end_year}, "call"),
        _LIMITS,
        findings,
    )
    finished(found.summary, findings)
    return found


def block_matrix(
    leslie: pd.DataFrame, moves: pd.DataFrame, born_into: str | None
) -> tuple[Matrix, list[Hashable]]:
    """The one system's matrix in its one year, and its states."""
    findings = Findings("multistate")
    valid = moves_of(moves, findings)
    try:
        system = System.of(valid, checked_leslie(leslie), born_into)
        if valid["system"].nunique() > 1 or len(system.years()) != 1:
            raise InputError("Give the moves of one system, and its regions' matrices of one year.")
        matrix, states = system.matrix(system.years()[0])
    except CannotProject as reason:
        raise InputError(str(reason)) from None
    finished(states, findings)
    return matrix, list(zip(states["location"], states["age"].tolist(), strict=True))
