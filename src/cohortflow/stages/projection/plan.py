"""What can be projected for locations with one layout of inputs: years, sexes, ages and rates."""

from dataclasses import dataclass

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.stages.shared.projection_years import chosen_base_year, chosen_years
from cohortflow.stages.shared.rate_paths import CannotProject, RatePaths
from cohortflow.stages.shared.steps import misfit
from cohortflow.tables.batches import Batch


@dataclass(frozen=True)
class Plan:
    course: RatePaths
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
    course = RatePaths.through(years, {sex: deaths[sex] for sex in sexes}, fertility, open_age)
    for table in counts:
        if problem := misfit("population", table.layout("age"), step, int(course.classes[-1])):
            raise CannotProject(problem)
    if open_age // step < course.ages[-1] // step:
        doubts["open_age"] = f"The population ends at {open_age}+, so older death rates are pooled."
    return Plan(course, counts, doubts)
