"""Closed two-sex projections of every location that has rates and a population."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.age_classes import sum_into_classes
from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.demography.projection import StepRates, project
from cohortflow.stages.graduation import on_steps
from cohortflow.stages.life_tables.rates import age_layout
from cohortflow.stages.matrix_classes import base_population, class_layout
from cohortflow.stages.matrix_paths import Behind, MatrixPath
from cohortflow.stages.projection_plan import OVERFLOW, Plan, chosen_base_year, chosen_years, plan
from cohortflow.stages.rate_paths import CannotProject, Path, by_location
from cohortflow.stages.steps import chosen_steps
from cohortflow.tables.batches import Batch, joined, long_table
from cohortflow.tables.outputs import PROJECTION_TOTALS, PROJECTIONS
from cohortflow.tables.quality import Findings

ASSUMPTIONS = {
    "migration": "none: the population is closed",
    "supplied": "a step takes the rates of the years or periods within it, averaged if several",
    "interpolated": "between supplied years, death rates are interpolated in logs, and fertility "
    "and the sex ratio linearly",
    "held": "after the last supplied year, and before the first, rates are held",
    "scenarios": {
        "baseline": "the rates as supplied",
        "constant": "the first step's rates for ever",
    },
}


@dataclass(frozen=True)
class Projected:
    projections: pd.DataFrame
    totals: pd.DataFrame
    paths: list[dict[str, object]]
    """For each group of `locations`, where each step's rates came from."""


def projection(
    behind: Behind,
    population: pd.DataFrame,
    given: pd.DataFrame,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> Projected:
    """`given` has the rows of `leslie` whose women are projected with no rates behind them."""
    findings = findings.about(PROJECTIONS.name)
    steps = chosen_steps(behind.life_tables, behind.fertility, population, behind.leslie)
    steps = given.groupby("location")["step"].first().combine_first(steps)
    tables = {
        "mortality": behind.life_tables,
        "fertility": behind.fertility,
        "population": population,
    }
    sides = [
        by_location(kind, on_steps(kind, rows, steps, findings)) for kind, rows in tables.items()
    ]
    cells, totals, paths = [], [], []
    for locations, (*found, matrices) in joined(
        [*sides, by_location("leslie", given)], ["location"]
    ):
        deaths, births, people = found
        try:
            if matrices is not None and people is not None:
                run = _from_matrices(locations, matrices, people, settings, limits, findings)
            elif deaths is not None and births is not None and people is not None:
                planned = plan(deaths, births, people, settings, limits)
                run = _from_rates(locations, planned, behind, findings)
            else:
                lacking = [kind for kind, side in zip(tables, found, strict=True) if not side]
                what = "population" if matrices else " or ".join(lacking)
                message = f"There is no valid {what} for this location, so no projection."
                findings.warn(locations, "unmatched", message, "left_out")
                continue
        except CannotProject as reason:
            findings.set_aside(locations, "cannot_project", str(reason))
            continue
        for by_age, summed in _scenarios(locations, run, findings):
            cells.append(by_age)
            totals.append(summed)
        if run.usable.any():
            paths.append({"locations": list(locations["location"][run.usable]), **run.description})
    return Projected(PROJECTIONS.build(cells), PROJECTION_TOTALS.build(totals), paths)


@dataclass(frozen=True)
class _Run:
    years: Ints
    layout: pd.DataFrame
    """The sexes and classes."""
    base: Floats
    """[location, sex, class]."""
    rates: StepRates
    usable: Bools
    description: dict[str, object]


def _from_rates(locations: pd.DataFrame, planned: Plan, behind: Behind, findings: Findings) -> _Run:
    course, too_old = planned.course, planned.course.births_when_open()
    message = (
        f"There are births in the open class, {course.classes[-1]}+. Give the older ages apart."
    )
    findings.set_aside(locations[too_old], "fertile_open_class", message)
    for check, doubt in planned.doubts.items():
        findings.warn(locations[~too_old], check, doubt, "kept")
    base = [
        sum_into_classes(t.layout("age"), t.values("population"), course.classes)
        for t in planned.base
    ]
    origins = {
        "mortality": {sex: _origins(course.years, path) for sex, path in course.mortality.items()},
        "fertility": _origins(course.years, course.fertility),
    }
    return _Run(
        course.years,
        long_table(pd.DataFrame({"sex": list(course.mortality)}), age_layout(course.classes)),
        np.stack(base, axis=1),
        course.rates(locations, behind.sex_ratio, behind.making, behind.leslie),
        ~too_old,
        _span(course.years) | origins,
    )


def _from_matrices(
    locations: pd.DataFrame,
    matrices: Batch,
    people: Batch,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> _Run:
    step, doubts = int(matrices.layout("step")[0]), dict[str, str]()
    if (women := people.split("sex").get("female")) is None:
        raise CannotProject("A Leslie matrix projects females, so the population needs that `sex`.")
    if len(people.split("sex")) > 1:
        doubts["women_only"] = "A given matrix projects females alone."
    base_year = chosen_base_year(women.layout("year"), matrices.layout("year")[-1] + step, settings)
    years = chosen_years(base_year, step, settings, limits, doubts)
    path = MatrixPath.of_entries(years, matrices)
    first = (path.matrices[0][:, 0], path.matrices[1][:, 0])
    base = base_population(women.split("year")[base_year], step, first, findings)
    for check, doubt in doubts.items():
        findings.warn(locations, check, doubt, "kept")
    return _Run(
        years,
        class_layout(step, path.matrices[1]).assign(sex="female"),
        base[:, None],
        StepRates.of_matrices(*path.matrices),
        np.isfinite(base[:, 0]),
        _span(years) | {"matrices": _origins(years, path.paths[0])},
    )


def _scenarios(
    locations: pd.DataFrame, run: _Run, findings: Findings
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """For each scenario, its rows of `projections` and of `projection_totals`."""
    years = pd.DataFrame({"year": run.years})
    layout, steps = long_table(years, run.layout), np.arange(len(years) - 1)
    for scenario, schedule in (("baseline", steps), ("constant", np.zeros_like(steps))):
        with np.errstate(over="ignore", invalid="ignore"):
            trajectory = project(run.base, run.rates, schedule)
            sizes = trajectory.population.sum(axis=-1).sum(axis=-1)
        kept = run.usable & np.isfinite(sizes).all(axis=-1)
        findings.set_aside(locations[run.usable & ~kept], "cannot_project", OVERFLOW)
        keys = locations[kept].assign(scenario=scenario)
        flows = {
            "births": trajectory.births,
            "deaths": trajectory.deaths,
            "net_migration": np.zeros_like(trajectory.births),
        }
        totals = long_table(
            keys,
            years,
            population=sizes[kept],
            **{name: np.insert(flow[kept], 0, np.nan, axis=1) for name, flow in flows.items()},
        )
        yield long_table(keys, layout, population=trajectory.population[kept]), totals


def _origins(years: Ints, path: Path) -> dict[str, list[int]]:
    starts: dict[str, list[int]] = {}
    for blend, year in zip(path.blends, years.tolist(), strict=False):
        starts.setdefault(blend.origin, []).append(year)
    return starts


def _span(years: Ints) -> dict[str, object]:
    return {
        "base_year": int(years[0]),
        "end_year": int(years[-1]),
        "step": int(years[1] - years[0]),
    }
