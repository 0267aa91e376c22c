"""Every table of every system."""

from typing import NamedTuple

import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.model import MultistateSettings, ProjectionSettings
from cohortflow.demography.matrices.equations import NotConverged
from cohortflow.stages.multistate.long_run import long_run
from cohortflow.stages.multistate.projection import projection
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
    behind: SourceRates,
    population: pd.DataFrame | None,
    settings: MultistateSettings,
    years: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> Multistate:
    findings = findings.about(MULTISTATE.name)
    summaries, by_age, projected = [], [], []
    for name, own in moves.groupby("system"):
        place, lost = own.head(1)[["file", "line"]], "is left out"
        try:
            system = System.of(own, leslie, settings.born_into)
            if not (shared := system.years()):
                raise CannotProject("In no year do all its regions have a matrix.")
            others = system.leslie.loc[~system.leslie["year"].isin(shared), ["year"]]
            message = f"Not every region of the system `{name}` has a matrix in this year."
            findings.warn(others.drop_duplicates(), "unmatched", message, "left_out")
            found = [long_run(system, year, findings) for year in shared]
            summaries += [summary for summary, _ in found]
            by_age += [ages for _, ages in found]
            if population is not None:
                lost = "has no projection"
                projected.append(projection(system, behind, population, years, limits, findings))
        except (CannotProject, NotConverged) as reason:
            findings.set_aside(place, "system", f"The system `{name}` {lost}. {reason}")
    ages = MULTISTATE_AGES.build(by_age)
    regions = ages.groupby(MULTISTATE_REGIONS.key_names, as_index=False)[["stable_share"]]
    shares = regions.sum(min_count=1)
    return Multistate(
        MULTISTATE.build(summaries),
        MULTISTATE_REGIONS.build(
            [shares.assign(stable_share=shares["stable_share"].clip(upper=1))]
        ),
        ages,
        MULTISTATE_PROJECTIONS.build(projected),
    )
