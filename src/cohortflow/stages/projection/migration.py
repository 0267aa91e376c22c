"""The net migrants of each step, sex and class, from a table with any periods, sexes and ages.

Totals and wide age groups are spread over the classes by `projection.migration_schedule`, whose
default is the model schedule in `cohortflow.demography.projection.migration`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.projection.migration import into_classes
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.stages.shared.rate_paths import RatePath, batches_with_positions
from cohortflow.tables.batches import Batch
from cohortflow.tables.quality import Findings


@dataclass(frozen=True)
class Migrants:
    """The net migrants of some locations on a projection's grid, and where they came from."""

    by_cell: Floats
    """Persons per step, [location, step, sex, class]. A location with no data has zeros."""
    paths: list[tuple[Ints, RatePath]]
    """For each batch of locations with data: their positions, and how each step draws on it."""


def migrants(
    table: pd.DataFrame,
    locations: pd.DataFrame,
    grid: Grid,
    settings: ProjectionSettings,
    findings: Findings,
) -> Migrants:
    """Return the net migrants of `locations` on `grid`, from a `migration` table."""
    by_cell = np.zeros((len(locations), len(grid.years) - 1, len(grid.sexes), len(grid.ages)))
    paths = []
    for rows, batch in batches_with_positions("migration", table, locations):
        path = RatePath.through(grid.years, batch)
        per_year = {
            position: _migrants_per_year(period, grid, settings)
            for position, period in path.tables.items()
        }
        by_cell[rows] = grid.step * path.blended(per_year)
        paths.append((rows, path))
        if any(_lacks_a_sex(period, grid) for period in path.tables.values()):
            message = (
                "Some years have the migration of one sex alone. The other's is taken as zero."
            )
            findings.warn(locations.take(rows), "unmatched", message, "replaced")
    return Migrants(by_cell, paths)


def age_shares(grid: Grid, settings: ProjectionSettings) -> Floats:
    """Return the share [class] of migrants in each class, when only their total is known."""
    # A total is one age group that starts at 0 and is open, which a width of 0 stands for.
    start = width = np.zeros(1, dtype=np.int64)
    return np.asarray(into_classes(start, width, grid.ages, settings.migration_schedule)[0])


def _lacks_a_sex(period: Batch, grid: Grid) -> bool:
    sexes = set(period.split("sex"))
    return "total" not in sexes and not sexes >= set(grid.sexes)


def _migrants_per_year(period: Batch, grid: Grid, settings: ProjectionSettings) -> Floats:
    """Return one period's net migrants per year, [location, sex, class].

    A sex with no rows gets the total less the other sex, or half of the total if neither sex has
    rows. Without a total it gets nobody.
    """
    by_sex = {}
    for sex, batch in period.split("sex").items():
        shares_by_group = into_classes(
            batch.layout("age"), batch.layout("age_width"), grid.ages, settings.migration_schedule
        )
        counts = np.zeros((len(batch), len(grid.ages)))
        for group, shares in zip(batch.values("net_migration").T, shares_by_group, strict=True):
            counts += group[:, None] * shares
        by_sex[sex] = counts / batch.layout("period")[0]

    single_sexes = [by_sex[sex] for sex in ("female", "male") if sex in by_sex]
    if "total" not in by_sex:
        remainder = np.zeros((len(period), len(grid.ages)))
    elif single_sexes:
        remainder = by_sex["total"] - single_sexes[0]
    else:
        remainder = by_sex["total"] / 2
    return np.stack([by_sex.get(sex, remainder) for sex in grid.sexes], axis=1)
