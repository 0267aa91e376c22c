"""Regions that exchange people."""

from collections.abc import Hashable

import pandas as pd

from cohortflow.api.calls import (
    LIMITS,
    behind,
    finished,
    moves_of,
    one_step_each,
    valid_tables,
)
from cohortflow.api.handed_back import checked_leslie
from cohortflow.config.model import (
    MultistateSettings,
    ProjectionSettings,
)
from cohortflow.config.problems import checked
from cohortflow.demography.matrices.graph import Matrix
from cohortflow.errors import InputError
from cohortflow.stages.multistate import analysis
from cohortflow.stages.multistate.system import System
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.quality import Findings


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
        LIMITS,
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
