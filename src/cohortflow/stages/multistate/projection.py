"""Projecting the women of a system of regions, with their moves between the regions."""

import numpy as np
import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.matrices.graph import times
from cohortflow.demography.projection.multistate import block_matrix
from cohortflow.stages.multistate.system import System
from cohortflow.stages.shared.graduation import graduated_to_steps
from cohortflow.stages.shared.matrix_classes import LeslieVectors, base_population
from cohortflow.stages.shared.matrix_paths import SourceRates, matrix_paths
from cohortflow.stages.shared.projection_years import OVERFLOW, choose_base_year, choose_years
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.batches import batches
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import long_table


def project_system(
    system: System,
    source_rates: SourceRates,
    population: pd.DataFrame,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> pd.DataFrame:
    """Return one system's rows of `multistate_projections`, or raise `CannotProject`.

    The `baseline` scenario uses each step's own rates and moves, and `constant` holds the first
    step's.
    """
    in_system = population["location"].isin(system.regions)
    women = population[in_system & (population["sex"] == "female")]
    base_year = _base_year(system, women, settings)
    years, warnings = choose_years(base_year, system.step, settings, limits)
    for check, message in warnings.items():
        findings.warn(pd.DataFrame({"location": system.regions[:1]}), check, message, "kept")

    matrices = system.in_region_order(
        [
            (batch.heads["location"], path_through(years).matrices)
            for batch, path_through in matrix_paths(system.leslie, source_rates)
        ]
    )
    base = _base_women(system, women[women["year"] == base_year], matrices.in_step(0), findings)
    projected = _baseline_and_constant(system, base, matrices, years)
    if not np.isfinite(projected).all():
        raise CannotProject(OVERFLOW)
    keys = pd.DataFrame({"scenario": ["baseline", "constant"], "system": system.name})
    layout = long_table(pd.DataFrame({"year": years}), system.states(matrices))
    return long_table(keys, layout, population=projected)


def _base_year(system: System, women: pd.DataFrame, settings: ProjectionSettings) -> int:
    regions_by_year = women.groupby("year")["location"].nunique()
    complete_years = regions_by_year.index[regions_by_year == len(system.regions)]
    if complete_years.empty:
        raise CannotProject("In no year do all its regions have a population of women.")
    rates_end = system.leslie.groupby("location")["year"].max().min() + system.step
    return choose_base_year(complete_years.to_numpy(), rates_end, settings)


def _base_women(
    system: System, women: pd.DataFrame, first_matrices: LeslieVectors, findings: Findings
) -> Floats:
    """Return the base year's `women` on the matrices' classes, [region, class]."""
    base = np.empty_like(first_matrices.fertility)
    women = graduated_to_steps(
        "population", women, pd.Series(system.step, system.regions), findings
    )
    for batch in batches(women, ["location"], ["age"]):
        rows = pd.Index(system.regions).get_indexer(pd.Index(batch.heads["location"]))
        base[rows] = base_population(batch, system.step, first_matrices.select(rows), findings)
    if np.isnan(base).any():
        raise CannotProject("A region's population has too wide an open group.")
    return base


def _baseline_and_constant(
    system: System, base: Floats, matrices: LeslieVectors, years: Ints
) -> Floats:
    """Return the women [scenario, year, state], from `matrices` [region, step, class]."""
    moves = system.moves_on_classes(matrices)
    baseline = [base.ravel()]
    constant = [base.ravel()]
    for position, year in enumerate(years[:-1].tolist()):
        matrix = block_matrix(*matrices.in_step(position), moves.in_step(year), system.born_into)
        if position == 0:
            first_matrix = matrix
        baseline.append(times(matrix, baseline[-1]))
        constant.append(times(first_matrix, constant[-1]))
    return np.array([baseline, constant])
