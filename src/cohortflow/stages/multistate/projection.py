"""Carrying a system's women forward, with their moves."""

import numpy as np
import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.matrices.graph import times
from cohortflow.demography.projection.multistate import block_matrix
from cohortflow.stages.multistate.system import System
from cohortflow.stages.shared.graduation import on_steps
from cohortflow.stages.shared.matrix_classes import base_population
from cohortflow.stages.shared.matrix_paths import SourceRates, matrix_paths
from cohortflow.stages.shared.projection_years import OVERFLOW, chosen_base_year, chosen_years
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.batches import batches
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import long_table


def projection(
    system: System,
    behind: SourceRates,
    population: pd.DataFrame,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> pd.DataFrame:
    """Its rows of `multistate_projections`."""
    women = population[
        population["location"].isin(system.regions) & (population["sex"] == "female")
    ]
    counted = women.groupby("year")["location"].nunique()
    if not (counted := counted[counted == len(system.regions)]).size:
        raise CannotProject("In no year do all its regions have a population of women.")
    step, doubts = system.step, dict[str, str]()
    reach = system.leslie.groupby("location")["year"].max().min() + step
    base_year = chosen_base_year(counted.index.to_numpy(), reach, settings)
    years = chosen_years(base_year, step, settings, limits, doubts)
    for check, doubt in doubts.items():
        findings.warn(pd.DataFrame({"location": system.regions[:1]}), check, doubt, "kept")

    paths = matrix_paths(system.leslie, behind)
    fertility, survival = system.stacked(
        [(own.heads["location"], through(years).matrices) for own, through in paths]
    )
    base = np.empty_like(fertility[:, 0])
    women = women[women["year"] == base_year]
    women = on_steps("population", women, pd.Series(step, system.regions), findings)
    for own in batches(women, ["location"], ["age"]):
        rows = pd.Index(system.regions).get_indexer(pd.Index(own.heads["location"]))
        base[rows] = base_population(own, step, (fertility[rows, 0], survival[rows, 0]), findings)
    if np.isnan(base).any():
        raise CannotProject("A region's population has too wide an open group.")

    moves = system.moves_for((fertility, survival))
    baseline, constant = [base.ravel()], [base.ravel()]
    for number, year in enumerate(years[:-1].tolist()):
        matrix = block_matrix(
            fertility[:, number], survival[:, number], moves.in_step(year), system.born_into
        )
        if not number:
            first = matrix
        baseline.append(times(matrix, baseline[-1]))
        constant.append(times(first, constant[-1]))
    if not np.isfinite(sizes := np.array([baseline, constant])).all():
        raise CannotProject(OVERFLOW)
    runs = pd.DataFrame({"scenario": ["baseline", "constant"], "system": system.name})
    layout = long_table(pd.DataFrame({"year": years}), system.states((fertility, survival)))
    return long_table(runs, layout, population=sizes)
