"""Following the cohorts of `projection.trace`, and their descendants, through a projection."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cohortflow.config.scenario import Trace
from cohortflow.demography.projection.cohort_component import StepRates, Trajectory
from cohortflow.demography.projection.cohorts import with_descendants
from cohortflow.stages.projection.basis import Basis
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import long_table


class Cohort(NamedTuple):
    """The people who are born in one location during one step."""

    row: int
    """The position of the location in its `Basis`."""
    birth_step: int
    """0 for the projection's first step, −1 for the base population's youngest class, and so on."""


def traced_cohorts(traces: Sequence[Trace], basis: Basis, findings: Findings) -> list[Cohort]:
    """Return the distinct cohorts that `traces` ask for among the locations of `basis`, in order.

    A cohort that is too old or too young to be in the projection is left out with a warning.
    """
    grid = basis.grid
    base_year = grid.years[0]
    cohorts = set()
    for trace in traces:
        born = base_year - 1 - (trace.age or 0) if trace.born is None else trace.born
        birth_step = int((born - base_year) // grid.step)
        for row in np.flatnonzero(basis.locations["location"] == trace.location).tolist():
            if -len(grid.ages) <= birth_step < len(grid.years) - 1:
                cohorts.add(Cohort(row, birth_step))
            else:
                message = f"Those born in {born} are not in the projection, so they are not traced."
                findings.warn(basis.locations.take([row]), "trace", message, "left_out")
    return sorted(cohorts)


def trace_rows(
    cohorts: list[Cohort],
    keys: pd.DataFrame,
    basis: Basis,
    rates: StepRates,
    trajectory: Trajectory,
) -> Iterator[pd.DataFrame]:
    """Yield each cohort's rows of `cohort_traces` under one scenario, leaving out empty cells.

    `keys` has the `location` and `scenario` of each location in `basis`. A cohort born during the
    projection takes its size from the births in `trajectory`. Nobody migrates after that.
    """
    grid = basis.grid
    for row, birth_step in cohorts:
        location_rates = rates.select(np.array([row]))
        members = np.zeros(basis.base.shape[1:])  # [sex, class]
        if birth_step < 0:
            age_class = -1 - birth_step
            members[:, age_class] = basis.base[row, :, age_class]
        else:
            # The trajectory counts only births of the projected sexes, which may be girls alone.
            share_of_births = location_rates.share_of_births[0, birth_step]
            births = trajectory.births[row, birth_step] * (share_of_births / share_of_births.sum())
            members[:, 0] = births * location_rates.birth_survival[0, birth_step]
        first_date = max(birth_step + 1, 0)
        by_generation = with_descendants(members, first_date, location_rates)

        cohort_keys = keys.take([row]).assign(born=grid.years[0] + birth_step * grid.step)
        generations = pd.DataFrame({"generation": range(len(by_generation))})
        rows = long_table(
            long_table(cohort_keys, generations), grid.cells, population=by_generation
        )
        yield rows[rows["population"] > 0]
