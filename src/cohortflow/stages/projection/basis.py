"""What the scenarios of some locations start from: their people, their rates and their migrants."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Bools, Floats
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.demography.projection.vital_rates import MatrixRates, VitalRates
from cohortflow.stages.projection.plan import Plan, plan
from cohortflow.stages.shared.death_rates import age_layout
from cohortflow.stages.shared.graduation import on_steps
from cohortflow.stages.shared.matrix_classes import base_population, class_layout
from cohortflow.stages.shared.matrix_paths import MatrixPath, SourceRates
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.stages.shared.projection_years import chosen_base_year, chosen_years
from cohortflow.stages.shared.rate_paths import CannotProject, by_location
from cohortflow.stages.shared.steps import chosen_steps
from cohortflow.tables.batches import Batch, joined
from cohortflow.tables.quality import Findings

Rates = VitalRates | MatrixRates


@dataclass(frozen=True)
class Basis:
    """Of locations with one layout of inputs."""

    locations: pd.DataFrame
    grid: Grid
    base: Floats
    """[location, sex, class]."""
    rates: Rates
    usable: Bools
    counted: Batch
    """Every population that the locations have."""
    origins: dict[str, object]
    """Where each step's rates came from, for the manifest."""


def bases(
    behind: SourceRates,
    population: pd.DataFrame,
    matrices: pd.DataFrame,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> Iterator[Basis]:
    """`matrices` has the rows of `leslie` whose women are projected with no rates behind them."""
    steps = chosen_steps(behind.life_tables, behind.fertility, population, behind.leslie)
    steps = matrices.groupby("location")["step"].first().combine_first(steps)
    tables = {
        "mortality": behind.life_tables,
        "fertility": behind.fertility,
        "population": population,
    }
    sides = [
        by_location(kind, on_steps(kind, rows, steps, findings)) for kind, rows in tables.items()
    ]
    for locations, (*found, own) in joined([*sides, by_location("leslie", matrices)], ["location"]):
        deaths, births, people = found
        try:
            if own is not None and people is not None:
                yield _from_matrices(locations, own, people, settings, limits, findings)
            elif deaths is not None and births is not None and people is not None:
                planned = plan(deaths, births, people, settings, limits)
                yield _from_rates(locations, planned, people, behind, findings)
            else:
                lacking = [kind for kind, side in zip(tables, found, strict=True) if not side]
                what = "population" if own else " or ".join(lacking)
                message = f"There is no valid {what} for this location, so no projection."
                findings.warn(locations, "unmatched", message, "left_out")
        except CannotProject as reason:
            findings.set_aside(locations, "cannot_project", str(reason))


def _from_rates(
    locations: pd.DataFrame, planned: Plan, people: Batch, behind: SourceRates, findings: Findings
) -> Basis:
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
    return Basis(
        locations,
        Grid(course.years, list(course.mortality), age_layout(course.classes)),
        np.stack(base, axis=1),
        course.rates(locations, behind.sex_ratio, behind.making, behind.leslie),
        ~too_old,
        people,
        {
            "mortality": {
                sex: path.origins(course.years) for sex, path in course.mortality.items()
            },
            "fertility": course.fertility.origins(course.years),
        },
    )


def _from_matrices(
    locations: pd.DataFrame,
    matrices: Batch,
    people: Batch,
    settings: ProjectionSettings,
    limits: Limits,
    findings: Findings,
) -> Basis:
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
    return Basis(
        locations,
        Grid(years, ["female"], class_layout(step, path.matrices[1])),
        np.nan_to_num(base[:, None]),
        MatrixRates(*path.matrices),
        np.isfinite(base[:, 0]),
        people,
        {"matrices": path.paths[0].origins(years)},
    )
