"""Regions that exchange people."""

from collections.abc import Hashable

import pandas as pd

from cohortflow.api.calls import (
    finished,
    start_run_from_matrices,
)
from cohortflow.api.handed_back import checked_leslie
from cohortflow.config.model import (
    MultistateSettings,
    ProjectionSettings,
)
from cohortflow.config.problems import checked
from cohortflow.demography.matrices.graph import Matrix
from cohortflow.errors import InputError
from cohortflow.sources.joining import join
from cohortflow.sources.readers import read_frame
from cohortflow.stages import multistate as multistate_stage
from cohortflow.stages.multistate import analysis
from cohortflow.stages.multistate.system import System
from cohortflow.stages.multistate.tables import (
    MULTISTATE,
    MULTISTATE_AGES,
    MULTISTATE_PROJECTIONS,
    MULTISTATE_REGIONS,
)
from cohortflow.stages.shared.moves import valid_moves
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.inputs import MOVES
from cohortflow.tables.quality import Findings, require_rows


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
    """Return the growth, stable shares and projection of regions between which women move.

    A step with no matrix of its own blends `life_tables` and `fertility`, or else other matrices.
    """
    run = start_run_from_matrices(
        leslie, life_tables, population=population, fertility=fertility, sex_ratio=sex_ratio
    )
    run.tables[MOVES] = _valid_moves_in(moves, run.findings)
    years = {"base_year": base_year, "end_year": end_year}
    run.settings["multistate"] = checked(MultistateSettings, {"born_into": born_into}, "call")
    run.settings["projection"] = checked(ProjectionSettings, years, "call")
    wanted = [MULTISTATE, MULTISTATE_REGIONS, MULTISTATE_AGES]
    if population is not None:
        wanted.append(MULTISTATE_PROJECTIONS)
    run.run(multistate_stage.STAGE, wanted)
    return analysis.Multistate(
        finished(run.tables[MULTISTATE], MULTISTATE.name, run.findings),
        run.tables[MULTISTATE_REGIONS],
        run.tables[MULTISTATE_AGES],
        run.tables.get(MULTISTATE_PROJECTIONS, MULTISTATE_PROJECTIONS.stack([])),
    )


def block_matrix(
    leslie: pd.DataFrame, moves: pd.DataFrame, born_into: str | None
) -> tuple[Matrix, list[Hashable]]:
    """Return the block matrix of one system in one year, and the region and age of each state."""
    findings = Findings("multistate")
    valid = _valid_moves_in(moves, findings)
    try:
        system = System.of(valid, checked_leslie(leslie), born_into)
        if valid["system"].nunique() > 1 or len(system.years()) != 1:
            raise InputError("Give the moves of one system, and its regions' matrices of one year.")
        matrix, states = system.matrix(system.years()[0])
    except CannotProject as reason:
        raise InputError(str(reason)) from None
    finished(states, MULTISTATE.name, findings)
    return matrix, list(zip(states["location"], states["age"].tolist(), strict=True))


def _valid_moves_in(frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    rows = join("moves", read_frame(frame, "moves"), findings)["moves"]
    moves = MOVES.validated(valid_moves(rows, findings))
    require_rows(len(moves), MOVES.name, findings.to_frame())
    return moves
