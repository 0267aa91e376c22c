"""The net migrants of each step, sex and class, from a table of any periods, sexes and ages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohortflow.config.model import ProjectionSettings
from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.projection.migration import into_classes
from cohortflow.stages.shared.projection_grid import Grid
from cohortflow.stages.shared.rate_paths import Path, rows_of
from cohortflow.tables.batches import Batch
from cohortflow.tables.quality import Findings


@dataclass(frozen=True)
class Migrants:
    by_cell: Floats
    """[location, step, sex, class]. Zero for a location that has none."""
    paths: list[tuple[Ints, Path]]
    """The positions of some locations, and their way through the steps."""


def migrants(
    table: pd.DataFrame,
    locations: pd.DataFrame,
    grid: Grid,
    settings: ProjectionSettings,
    findings: Findings,
) -> Migrants:
    by_cell = np.zeros((len(locations), len(grid.years) - 1, len(grid.sexes), len(grid.ages)))
    paths = []
    for rows, own in rows_of("migration", table, locations):
        path = Path.through(grid.years, own)
        yearly = {at: _yearly(period, grid, settings) for at, period in path.tables.items()}
        by_cell[rows] = grid.step * path.blended(yearly)
        paths.append((rows, path))
        sexes = [set(period.split("sex")) for period in path.tables.values()]
        if any("total" not in given and not given >= set(grid.sexes) for given in sexes):
            message = (
                "Some years have the migration of one sex alone. The other's is taken as zero."
            )
            findings.warn(locations.take(rows), "unmatched", message, "replaced")
    return Migrants(by_cell, paths)


def spread(grid: Grid, settings: ProjectionSettings) -> Floats:
    """The share of a total that falls in each class."""
    everyone = np.zeros(1, dtype=np.int64)
    return np.asarray(into_classes(everyone, everyone, grid.ages, settings.migration_schedule)[0])


def _yearly(period: Batch, grid: Grid, settings: ProjectionSettings) -> Floats:
    """[location, sex, class]. A sex with no rows gets what the other leaves of a total, or half."""
    given = {}
    for sex, own in period.split("sex").items():
        parts = into_classes(
            own.layout("age"), own.layout("age_width"), grid.ages, settings.migration_schedule
        )
        counts = np.zeros((len(own), len(grid.ages)))
        for group, part in zip(own.values("net_migration").T, parts, strict=True):
            counts += group[:, None] * part
        given[sex] = counts / own.layout("period")[0]
    known = [given[sex] for sex in ("female", "male") if sex in given]
    rest = np.zeros((len(period), len(grid.ages)))
    if "total" in given:
        rest = given["total"] - known[0] if known else given["total"] / 2
    return np.stack([given.get(sex, rest) for sex in grid.sexes], axis=1)
