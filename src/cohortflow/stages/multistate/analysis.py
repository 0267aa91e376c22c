"""The long-run growth and the projection of each system of regions between which women move.

For the multiregional model, see Rogers (1975), "Introduction to Multiregional Mathematical
Demography". A region can also be any other state, such as a marital status.
"""

from typing import NamedTuple

import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.model import MultistateSettings, ProjectionSettings
from cohortflow.demography.matrices.equations import NotConverged
from cohortflow.stages.multistate.long_run import long_run
from cohortflow.stages.multistate.projection import project_system
from cohortflow.stages.multistate.system import System
from cohortflow.stages.multistate.tables import (
    MULTISTATE,
    MULTISTATE_AGES,
    MULTISTATE_PROJECTIONS,
    MULTISTATE_REGIONS,
)
from cohortflow.stages.shared.matrix_paths import SourceRates
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.quality import Findings


class Multistate(NamedTuple):
    """The tables of systems of regions, or other states, between which women move."""

    summary: pd.DataFrame
    """The `multistate` table."""
    regions: pd.DataFrame
    """The `multistate_regions` table."""
    ages: pd.DataFrame
    """The `multistate_ages` table."""
    projections: pd.DataFrame
    """The `multistate_projections` table, which is empty without a population."""


def multistate(
    moves: pd.DataFrame,
    leslie: pd.DataFrame,
    source_rates: SourceRates,
    population: pd.DataFrame | None,
    settings: MultistateSettings,
    projection_settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> Multistate:
    """Return the tables of every system in `moves`, with projections if there is a `population`.

    A system that cannot be analysed or projected is set aside in `findings`, and the others go on.
    """
    findings = findings.about(MULTISTATE.name)
    summaries = []
    by_age = []
    projections = []
    for name, system_moves in moves.groupby("system"):
        consequence = "is left out"
        try:
            system = System.of(system_moves, leslie, settings.born_into)
            results = [long_run(system, year, findings) for year in _common_years(system, findings)]
            summaries += [summary for summary, _ in results]
            by_age += [ages for _, ages in results]
            if population is not None:
                consequence = "has no projection"
                projections.append(
                    project_system(
                        system, source_rates, population, projection_settings, limits, findings
                    )
                )
        except (CannotProject, NotConverged) as reason:
            first_line = system_moves.head(1)[["file", "line"]]
            findings.set_aside(first_line, "system", f"The system `{name}` {consequence}. {reason}")
    ages = MULTISTATE_AGES.build(by_age)
    return Multistate(
        summary=MULTISTATE.build(summaries),
        regions=MULTISTATE_REGIONS.build([_shares_by_region(ages)]),
        ages=ages,
        projections=MULTISTATE_PROJECTIONS.build(projections),
    )


def _common_years(system: System, findings: Findings) -> list[int]:
    """Return the years in which every region has a matrix, and warn of the other years."""
    years = system.years()
    if not years:
        raise CannotProject("In no year do all its regions have a matrix.")
    incomplete = system.leslie.loc[~system.leslie["year"].isin(years), ["year"]]
    message = f"Not every region of the system `{system.name}` has a matrix in this year."
    findings.warn(incomplete.drop_duplicates(), "unmatched", message, "left_out")
    return years


def _shares_by_region(ages: pd.DataFrame) -> pd.DataFrame:
    by_region = ages.groupby(MULTISTATE_REGIONS.key_names, as_index=False)[["stable_share"]]
    shares = by_region.sum(min_count=1)
    # Rounding can take the share of a region that holds everyone just past 1.
    return shares.assign(stable_share=shares["stable_share"].clip(upper=1))
