"""Choosing the base year and the steps of a projection."""

import numpy as np

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Ints
from cohortflow.stages.shared.rate_paths import CannotProject

OVERFLOW = (
    "The population passes the largest number there is. Set an earlier `projection.end_year`."
)
"""The message for a projection whose population is no longer a finite number."""

DEFAULT_HORIZON_YEARS = 80
"""How far past its base year a projection goes, unless the config sets an end year."""


def choose_base_year(population_years: Ints, rates_end: int, settings: ProjectionSettings) -> int:
    """Return the year that a projection starts from, which is one of `population_years`.

    The default is the latest such year up to `rates_end`, the year that directly follows the last
    supplied rates. If every population is later, the default is the earliest. Raises
    `CannotProject` if `settings` ask for a year that has no population.
    """
    if settings.base_year is None:
        covered = population_years[population_years <= rates_end]
        return int(covered.max(initial=population_years.min()))
    if settings.base_year not in population_years:
        choices = ", ".join(map(str, np.unique(population_years)))
        raise CannotProject(
            f"There is no valid population for {settings.base_year}. "
            f"Set `projection.base_year` to one of {choices}."
        )
    return settings.base_year


def choose_years(
    base_year: int, step: int, settings: ProjectionSettings, limits: Limits
) -> tuple[Ints, dict[str, str]]:
    """Return the base year followed by the end of each step, and any warnings by check name.

    A projection whose end year falls inside a step stops before that step, with a warning. Raises
    `CannotProject` if not even one step fits.
    """
    end_year = settings.end_year
    if end_year is None:
        end_year = base_year + DEFAULT_HORIZON_YEARS
    years = np.arange(base_year, end_year + 1, step)
    if len(years) < 2:
        raise CannotProject(
            f"From the base year {base_year}, not one {step}-year step ends by {end_year}. "
            "Set a later `projection.end_year` or an earlier `projection.base_year`."
        )
    warnings = {}
    if years[-1] != end_year:
        warnings["end_year"] = (
            f"The end year {end_year} falls inside a {step}-year step, so the projection stops in "
            f"{years[-1]}."
        )
    limits.enforce(
        "projection_years", years[-1] - base_year, f"A projection from {base_year} to {years[-1]}"
    )
    return years, warnings
