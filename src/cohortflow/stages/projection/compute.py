"""Every scenario of every location that has rates and a population."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Bools, Floats
from cohortflow.demography.projection.cohort_component import Trajectory, project
from cohortflow.demography.projection.vital_rates import VitalRates
from cohortflow.stages.projection import assumed as assumed_tables
from cohortflow.stages.projection import scenarios, traces
from cohortflow.stages.projection.backtest import backtest
from cohortflow.stages.projection.basis import Basis, bases
from cohortflow.stages.projection.causes import Causes
from cohortflow.stages.projection.migration import Migrants, migrants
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
from cohortflow.stages.shared import projection_rows as totals
from cohortflow.stages.shared.matrix_paths import SourceRates
from cohortflow.stages.shared.projection_years import OVERFLOW
from cohortflow.tables.inputs import MIGRATION
from cohortflow.tables.quality import Findings
from cohortflow.tables.schema import Table
from cohortflow.tables.wide import Wide, built

TABLES = (
    PROJECTIONS,
    PROJECTION_TOTALS,
    PROJECTION_SUMMARY,
    PROJECTION_RATES,
    PROJECTION_SCHEDULES,
    COHORTS,
    COHORT_TRACES,
    BACKTEST,
)
_TIMINGS = {
    "even": "half of a step's net migrants come before its births and deaths, and half after",
    "end": "a step's net migrants come after its births and deaths",
}
_NOTABLE_CAP = 0.001
"""Of the population, in one step."""


@dataclass(frozen=True)
class Projected:
    tables: dict[str, pd.DataFrame]
    """Each of `TABLES`, by name."""
    paths: list[dict[str, object]]
    """For each group of `locations`, where each step's rates came from."""


def assumptions(
    settings: ProjectionSettings, wishes: scenarios.UserScenarios, *, is_closed: bool
) -> dict[str, object]:
    """For the manifest."""
    return {
        "migration": "none: the population is closed"
        if is_closed
        else _TIMINGS[settings.migration_timing],
        "supplied": "a step takes the rates of the years or periods within it, averaged if several",
        "interpolated": "between supplied years, death rates are interpolated in logs, and "
        "fertility, migration and the sex ratio linearly",
        "held": "after the last supplied year, and before the first, rates are held",
        "scenarios": scenarios.BUILT_IN
        | {
            name: f"{own.based_on}, with the config's changes"
            for name, own in wishes.scenarios.items()
        },
    }


def projection(
    behind: SourceRates,
    population: pd.DataFrame,
    migration: pd.DataFrame | None,
    matrices: pd.DataFrame,
    wishes: scenarios.UserScenarios,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> Projected:
    """`migration` is None if the run has none. `matrices` is as for `bases`."""
    findings = findings.about(PROJECTIONS.name)
    parts, paths = defaultdict[str, list[Wide | pd.DataFrame]](list), []
    table = MIGRATION.stack([]) if migration is None else migration
    for basis in bases(behind, population, matrices, settings, limits, findings):
        moving = migrants(table, basis.locations, basis.grid, settings, findings)
        for rows, origins in _origins(basis, moving):
            places = basis.locations[rows & basis.usable]
            if migration is not None and "migration" not in origins:
                message = "There is no valid migration for this location, so it is taken as zero."
                findings.warn(places, "unmatched", message, "replaced")
            if len(places):
                paths.append({"locations": list(places["location"]), **origins})
        for own, rows_of_table in _tables(basis, moving.by_cell, wishes, settings, findings):
            parts[own.name].append(rows_of_table)
    return Projected({own.name: built(own, parts[own.name]) for own in TABLES}, paths)


def _origins(basis: Basis, moving: Migrants) -> Iterator[tuple[Bools, dict[str, object]]]:
    shared, closed = basis.grid.span() | basis.origins, np.ones(len(basis.locations), dtype=bool)
    for rows, path in moving.paths:
        closed[rows] = False
        yield (
            np.isin(np.arange(len(closed)), rows),
            shared | {"migration": path.origins(basis.grid.years)},
        )
    yield closed, shared


def _tables(
    basis: Basis,
    moving: Floats,
    wishes: scenarios.UserScenarios,
    settings: ProjectionSettings,
    findings: Findings,
) -> Iterator[tuple[Table, Wide | pd.DataFrame]]:
    grid, built_in = basis.grid, scenarios.built_in(basis, moving, findings)
    own = scenarios.own(basis, built_in, wishes, settings, findings)
    causes, cohorts = (
        Causes(basis.base, built_in["constant"].rates.steps),
        traces.chosen(settings.trace, basis, findings),
    )
    for name, assumed in chain(built_in.items(), own):
        rates, keys = assumed.rates.steps, basis.locations.assign(scenario=name)
        with np.errstate(over="ignore", invalid="ignore"):
            arriving = assumed.migrants if assumed.migrants.any() else None
            whole = project(basis.base, rates, arriving, settings.migration_timing)
            kept = assumed.usable & np.isfinite(totals.sizes_of(whole)).all(axis=-1)
            summary = totals.outline(keys, grid, whole).assign(**causes.of(whole, rates))
        findings.set_aside(keys[assumed.usable & ~kept], "cannot_project", OVERFLOW)
        trajectory = whole.of_runs(kept)
        _report_caps(name, keys[kept], trajectory, findings)
        yield PROJECTIONS, totals.by_age(keys[kept], grid, trajectory)
        yield PROJECTION_TOTALS, totals.totals(keys[kept], grid, trajectory)

        of_all = [
            (PROJECTION_SUMMARY, summary),
            (PROJECTION_RATES, assumed_tables.levels(keys, grid, assumed)),
            (COHORTS, assumed_tables.cohorts(keys, grid, assumed)),
            *(
                (COHORT_TRACES, rows)
                for rows in traces.traces(
                    [c for c in cohorts if kept[c[0]]], keys, basis, rates, whole
                )
            ),
        ]
        if name == "baseline":
            of_all += [(BACKTEST, rows) for rows in backtest(basis, whole.population)]
        if name not in built_in and isinstance(assumed.rates, VitalRates):
            of_all.append(
                (PROJECTION_SCHEDULES, assumed_tables.schedules(keys, grid, assumed.rates))
            )
        for table, rows in of_all:
            yield table, rows if kept.all() else rows[rows["location"].isin(keys["location"][kept])]


def _report_caps(name: str, keys: pd.DataFrame, trajectory: Trajectory, findings: Findings) -> None:
    capped = trajectory.emigration_capped
    is_notable = (capped > _NOTABLE_CAP * totals.sizes_of(trajectory)[:, :-1]).any(axis=-1)
    for log, rows in (
        (findings.warn, is_notable),
        (findings.note, capped.any(axis=-1) & ~is_notable),
    ):
        messages = [
            f"Under `{name}`, {count:,.6g} more were to leave than their sex and age had."
            for count in capped[rows].sum(axis=-1)
        ]
        log(keys[np.asarray(rows)], "emigration_capped", messages, "replaced")
