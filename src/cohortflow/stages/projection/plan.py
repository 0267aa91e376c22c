"""What can be projected for locations with one layout of inputs: years, sexes, ages and rates."""

from dataclasses import dataclass

import numpy as np

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Ints
from cohortflow.stages.rate_paths import CannotProject, Course
from cohortflow.stages.steps import misfit
from cohortflow.tables.batches import Batch

OVERFLOW = (
    "The population passes the largest number there is. Set an earlier `projection.end_year`."
)
_DEFAULT_YEARS = 80


@dataclass(frozen=True)
class Plan:
    course: Course
    base: list[Batch]
    """The base population of each sex of the course."""
    doubts: dict[str, str]
    """Where the plan is not quite what was asked for: a message by the name of its check."""


def plan(
    mortality: Batch,
    fertility: Batch,
    population: Batch,
    settings: ProjectionSettings,
    limits: Limits,
) -> Plan:
    """Each batch has a run for each location, with all of its years and sexes."""
    step, doubts = int(mortality.layout("step")[0]), dict[str, str]()
    deaths, people = mortality.split("sex"), population.split("sex")
    if "female" not in deaths or "female" not in people:
        lacking = "death rates" if "female" not in deaths else "population"
        raise CannotProject(f"A projection needs the {lacking} of women, apart from men.")
    reach = min(
        (t.layout("year") + t.layout("period")).max() for t in (deaths["female"], fertility)
    )
    base_year = chosen_base_year(people["female"].layout("year"), reach, settings)
    base = {sex: counts.split("year").get(base_year) for sex, counts in people.items()}
    sexes = ["female", "male"] if "male" in deaths and base.get("male") else ["female"]
    if len(sexes) == 1:
        doubts["women_only"] = "Men lack death rates or a population, so women alone are projected."

    years = chosen_years(base_year, step, settings, limits, doubts)
    counts = [table for sex in sexes if (table := base[sex])]
    open_age = min(int(table.layout("age")[-1]) for table in counts)
    course = Course.through(years, {sex: deaths[sex] for sex in sexes}, fertility, open_age)
    for table in counts:
        if problem := misfit("population", table.layout("age"), step, int(course.classes[-1])):
            raise CannotProject(problem)
    if open_age // step < course.ages[-1] // step:
        doubts["open_age"] = f"The population ends at {open_age}+, so older death rates are pooled."
    return Plan(course, counts, doubts)


def chosen_base_year(counted: Ints, reach: int, settings: ProjectionSettings) -> int:
    """The config's, else the latest `counted` that the rates `reach`, else the nearest one."""
    if settings.base_year is None:
        return int(counted[counted <= reach].max(initial=counted.min()))
    if settings.base_year not in counted:
        raise CannotProject(
            f"There is no valid population for {settings.base_year}. "
            f"Set `projection.base_year` to one of {', '.join(map(str, np.unique(counted)))}."
        )
    return settings.base_year


def chosen_years(
    base_year: int, step: int, settings: ProjectionSettings, limits: Limits, doubts: dict[str, str]
) -> Ints:
    """The base year, then the end of each step. Adds to `doubts`."""
    wanted = base_year + _DEFAULT_YEARS if settings.end_year is None else settings.end_year
    years = np.arange(base_year, wanted + 1, step)
    if len(years) < 2:
        raise CannotProject(
            f"From the base year {base_year}, not one {step}-year step ends by {wanted}. "
            "Set a later `projection.end_year` or an earlier `projection.base_year`."
        )
    if years[-1] != wanted:
        doubts["end_year"] = (
            f"The end year {wanted} falls inside a {step}-year step, so the projection stops in "
            f"{years[-1]}."
        )
    limits.refuse_past(
        "projection_years", years[-1] - base_year, f"A projection from {base_year} to {years[-1]}"
    )
    return years
