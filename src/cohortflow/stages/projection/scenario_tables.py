"""Projecting some locations under each scenario, and making the rows of every projection table."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Floats
from cohortflow.demography.projection.cohort_component import Trajectory, project
from cohortflow.demography.projection.vital_rates import VitalRates
from cohortflow.stages.projection import assumption_rows, scenarios, traces
from cohortflow.stages.projection.backtest import backtest
from cohortflow.stages.projection.basis import Basis
from cohortflow.stages.projection.causes import Causes
from cohortflow.stages.projection.tables import (
    BACKTEST,
    COHORT_TRACES,
    COHORTS,
    PROJECTION_RATES,
    PROJECTION_SCHEDULES,
    PROJECTION_SUMMARY,
    PROJECTION_TOTALS,
    PROJECTIONS,
)
from cohortflow.stages.shared import projection_rows
from cohortflow.stages.shared.projection_years import OVERFLOW
from cohortflow.tables.quality import Findings
from cohortflow.tables.schema import Table
from cohortflow.tables.wide import Wide

_NOTABLE_CAP = 0.001
"""Capped emigration is a warning above this share of the population in one step."""


def scenario_tables(
    basis: Basis,
    net_migrants: Floats,
    user_scenarios: scenarios.UserScenarios,
    settings: ProjectionSettings,
    findings: Findings,
) -> Iterator[tuple[Table, Wide | pd.DataFrame]]:
    """Yield rows of each table, one scenario after another, so that only one is held at a time.

    `net_migrants` are the baseline's, [location, step, sex, class].
    """
    grid = basis.grid
    built_in = scenarios.built_in(basis, net_migrants, findings)
    from_config = scenarios.user_defined(basis, built_in, user_scenarios, settings, findings)
    causes = Causes(basis.base, built_in["constant"].rates.steps)
    traced_cohorts = traces.traced_cohorts(settings.trace, basis, findings)

    for name, assumptions in chain(built_in.items(), from_config):
        rates = assumptions.rates.steps
        keys = basis.locations.assign(scenario=name)
        with np.errstate(over="ignore", invalid="ignore"):
            migrants = assumptions.migrants if assumptions.migrants.any() else None
            trajectory = project(basis.base, rates, migrants, settings.migration_timing)
            is_finite = np.isfinite(projection_rows.total_population(trajectory)).all(axis=-1)
            summary = projection_rows.summary_rows(keys, grid, trajectory)
            summary = summary.assign(**causes.decompose(trajectory, rates))
        is_kept = assumptions.usable & is_finite
        findings.set_aside(keys[assumptions.usable & ~is_finite], "cannot_project", OVERFLOW)

        kept_trajectory = trajectory.select(is_kept)
        _report_capped_emigration(name, keys[is_kept], kept_trajectory, findings)
        yield PROJECTIONS, projection_rows.by_age(keys[is_kept], grid, kept_trajectory)
        yield PROJECTION_TOTALS, projection_rows.totals(keys[is_kept], grid, kept_trajectory)

        # These are made for every location, and then those that were set aside are dropped.
        parts = [
            (PROJECTION_SUMMARY, summary),
            (PROJECTION_RATES, assumption_rows.rate_rows(keys, grid, assumptions)),
            (COHORTS, assumption_rows.cohort_rows(keys, grid, assumptions)),
        ]
        kept_cohorts = [cohort for cohort in traced_cohorts if is_kept[cohort[0]]]
        for rows in traces.trace_rows(kept_cohorts, keys, basis, rates, trajectory):
            parts.append((COHORT_TRACES, rows))
        if name == "baseline":
            parts += [(BACKTEST, rows) for rows in backtest(basis, trajectory.population)]
        if name not in built_in and isinstance(assumptions.rates, VitalRates):
            parts.append(
                (PROJECTION_SCHEDULES, assumption_rows.schedule_rows(keys, grid, assumptions.rates))
            )
        for table, rows in parts:
            if is_kept.all():
                yield table, rows
            else:
                yield table, rows[rows["location"].isin(keys["location"][is_kept])]


def _report_capped_emigration(
    scenario: str, keys: pd.DataFrame, trajectory: Trajectory, findings: Findings
) -> None:
    capped = trajectory.emigration_capped
    sizes_at_start = projection_rows.total_population(trajectory)[:, :-1]
    is_notable = (capped > _NOTABLE_CAP * sizes_at_start).any(axis=-1)
    is_slight = capped.any(axis=-1) & ~is_notable
    for log, is_affected in ((findings.warn, is_notable), (findings.note, is_slight)):
        messages = [
            f"Under `{scenario}`, {count:,.6g} more were to leave than their sex and age had."
            for count in capped[is_affected].sum(axis=-1)
        ]
        log(keys[np.asarray(is_affected)], "emigration_capped", messages, "replaced")
