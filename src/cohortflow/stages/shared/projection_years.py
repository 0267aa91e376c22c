"""The base year and the steps of a projection."""

import numpy as np

from cohortflow.config.limits import Limits
from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Ints
from cohortflow.stages.shared.rate_paths import CannotProject

OVERFLOW = (
    "The population passes the largest number there is. Set an earlier `projection.end_year`."
)
_DEFAULT_YEARS = 80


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
