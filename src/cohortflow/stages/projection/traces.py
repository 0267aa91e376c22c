"""Following chosen cohorts, and their descendants, through a projection."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cohortflow.config.scenario import Trace
from cohortflow.demography.projection.cohort_component import StepRates, Trajectory
from cohortflow.demography.projection.cohorts import with_descendants
from cohortflow.stages.projection.basis import Basis
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import long_table


def chosen(traces: Sequence[Trace], basis: Basis, findings: Findings) -> list[tuple[int, int]]:
    """Each cohort's location, and the step of its birth, which is negative before the base year."""
    grid, found = basis.grid, set()
    for trace in traces:
        for row in np.flatnonzero(basis.locations["location"] == trace.location).tolist():
            born = grid.years[0] - 1 - (trace.age or 0) if trace.born is None else trace.born
            step = int((born - grid.years[0]) // grid.step)
            if -len(grid.ages) <= step < len(grid.years) - 1:
                found.add((row, step))
            else:
                message = f"Those born in {born} are not in the projection, so they are not traced."
                findings.warn(basis.locations.take([row]), "trace", message, "left_out")
    return sorted(found)


def traces(
    cohorts: list[tuple[int, int]],
    keys: pd.DataFrame,
    basis: Basis,
    rates: StepRates,
    trajectory: Trajectory,
) -> Iterator[pd.DataFrame]:
    """Rows of `cohort_traces`, for the cells that have anyone."""
    grid = basis.grid
    for row, step in cohorts:
        members, own = np.zeros(basis.base.shape[1:]), rates.of_runs(np.array([row]))
        if step < 0:
            members[:, -1 - step] = basis.base[row, :, -1 - step]
        else:
            shares = own.share_of_births[0, step] / own.share_of_births[0, step].sum()
            members[:, 0] = trajectory.births[row, step] * shares * own.birth_survival[0, step]
        found = with_descendants(members, max(step + 1, 0), own)
        cohort = keys.take([row]).assign(born=grid.years[0] + step * grid.step)
        generations = long_table(cohort, pd.DataFrame({"generation": range(len(found))}))
        rows = long_table(generations, grid.cells, population=found)
        yield rows[rows["population"] > 0]
