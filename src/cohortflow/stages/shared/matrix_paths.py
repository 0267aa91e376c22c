"""A Leslie matrix for every step of a span of years, whichever years have a matrix of their own."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from cohortflow.config.model import LeslieSettings, LifeTableSettings
from cohortflow.demography.arrays import Ints
from cohortflow.stages.shared.graduation import graduated_to_steps
from cohortflow.stages.shared.matrix_classes import LeslieVectors, on_common_classes, step_of
from cohortflow.stages.shared.rate_paths import (
    CannotProject,
    RatePath,
    RatePaths,
    location_batches,
)
from cohortflow.tables.batches import Batch, joined
from cohortflow.tables.blocks import rows_with
from cohortflow.tables.quality import Findings


@dataclass(frozen=True)
class SourceRates:
    """The tables and settings from which Leslie matrices are built. Any table may be empty."""

    life_tables: pd.DataFrame
    fertility: pd.DataFrame
    sex_ratio: pd.DataFrame
    life_table_settings: LifeTableSettings
    leslie_settings: LeslieSettings


@dataclass(frozen=True)
class MatrixPath:
    """The Leslie matrices of some locations, one for each of a sequence of steps."""

    years: Ints
    """The start of the first step, and then the end of each step."""
    matrices: LeslieVectors
    """The entries, [location, step, class]."""
    rate_paths: list[RatePath]
    """How the steps draw on the supplied years, for each input of the matrices."""
    blended: Literal["rates", "entries"]
    """Whether the steps blend the supplied death and birth rates, or the matrices' entries."""

    @classmethod
    def of_entries(cls, years: Ints, matrices: Batch) -> "MatrixPath":
        """Return the path through `years` that blends the entries of the supplied `matrices`."""
        path = RatePath.through(years, matrices)
        supplied = on_common_classes([LeslieVectors.of(table) for table in path.tables.values()])
        by_period = dict(zip(path.tables, supplied, strict=True))
        fertility = path.blended({period: matrix.fertility for period, matrix in by_period.items()})
        survival = path.blended({period: matrix.survival for period, matrix in by_period.items()})
        return cls(years, LeslieVectors(fertility, survival), [path], "entries")

    @property
    def step(self) -> int:
        """The length of a step, in years."""
        return int(self.years[1] - self.years[0])

    def describe(self) -> str:
        """Return how the steps got their matrices, such as `supplied` or `interpolated rates`."""
        origins = {blend.origin for path in self.rate_paths for blend in path.blends} - {"supplied"}
        if not origins:
            return "supplied"
        return f"{' and '.join(sorted(origins))} {self.blended}"


def matrix_paths(
    leslie: pd.DataFrame, source_rates: SourceRates
) -> Iterator[tuple[Batch, Callable[[Ints], MatrixPath]]]:
    """Yield each batch of locations in `leslie`, with a function from years to its `MatrixPath`.

    The function blends death and birth rates, as a projection does, where `source_rates` has rates
    that allow it. Otherwise it blends the matrices' entries, and may raise `CannotProject`.
    """
    first_classes = leslie[leslie["age"] == 0]
    built_from_rates = first_classes[first_classes["birth_timing"] != "given"]
    steps = built_from_rates.groupby("location")["step"].first()
    female_life_tables = rows_with(source_rates.life_tables, "sex", ["female"])
    sides = [location_batches("leslie", leslie)]
    for kind, table in (("mortality", female_life_tables), ("fertility", source_rates.fertility)):
        # Building the matrices has reported any graduation, so these findings are dropped.
        graduated = graduated_to_steps(
            kind, rows_with(table, "location", steps.index), steps, Findings(kind)
        )
        sides.append(location_batches(kind, graduated))
    for locations, (matrices, mortality, fertility) in joined(sides, ["location"]):
        if matrices is not None:
            path_through = partial(_path, locations, matrices, mortality, fertility, source_rates)
            yield matrices, path_through


def spanned_years(matrices: Batch) -> Ints:
    """Return the bounds of the steps from a batch's first year with a matrix through its last."""
    years = matrices.layout("year")
    step = step_of(matrices)
    return np.arange(years[0], years[-1] + step + 1, step)


def _path(
    locations: pd.DataFrame,
    matrices: Batch,
    mortality: Batch | None,
    fertility: Batch | None,
    source_rates: SourceRates,
    years: Ints,
) -> MatrixPath:
    if mortality is not None and fertility is not None:
        with suppress(CannotProject):
            paths = RatePaths.through(years, {"female": mortality}, fertility)
            if not paths.has_births_in_open_class().any():
                rates = paths.vital_rates(
                    locations,
                    source_rates.sex_ratio,
                    source_rates.life_table_settings,
                    source_rates.leslie_settings,
                ).steps
                female_matrices = LeslieVectors(rates.first_row, rates.survival[..., 0, :])
                return MatrixPath(
                    years, female_matrices, [*paths.mortality.values(), paths.fertility], "rates"
                )
    return MatrixPath.of_entries(years, matrices)
