"""One Leslie matrix for each step of a run of years, whatever the years that have one."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import pandas as pd

from cohortflow.config.model import LeslieSettings, LifeTableSettings
from cohortflow.demography.arrays import Ints
from cohortflow.stages.shared.graduation import on_steps
from cohortflow.stages.shared.matrix_classes import Vectors, on_common_classes, vectors
from cohortflow.stages.shared.rate_paths import CannotProject, Path, RatePaths, by_location
from cohortflow.tables.batches import Batch, joined
from cohortflow.tables.quality import Findings
from cohortflow.tables.runs import having


@dataclass(frozen=True)
class SourceRates:
    """What matrices were made from, and how. The tables may be empty."""

    life_tables: pd.DataFrame
    fertility: pd.DataFrame
    sex_ratio: pd.DataFrame
    making: LifeTableSettings
    leslie: LeslieSettings


@dataclass(frozen=True)
class MatrixPath:
    years: Ints
    """The start of the first step, then the end of each."""
    matrices: Vectors
    """[location, step, class]."""
    paths: list[Path]
    blends: str
    """`rates` or `entries`."""

    @classmethod
    def of_entries(cls, years: Ints, matrices: Batch) -> "MatrixPath":
        path = Path.through(years, matrices)
        alike = on_common_classes([vectors(table) for table in path.tables.values()])
        fertility, survival = (
            dict(zip(path.tables, own, strict=True)) for own in zip(*alike, strict=True)
        )
        return cls(years, (path.blended(fertility), path.blended(survival)), [path], "entries")

    def describe(self) -> str:
        origins = {blend.origin for path in self.paths for blend in path.blends} - {"supplied"}
        return f"{' and '.join(sorted(origins))} {self.blends}" if origins else "supplied"


def matrix_paths(
    leslie: pd.DataFrame, behind: SourceRates
) -> Iterator[tuple[Batch, Callable[[Ints], MatrixPath]]]:
    """Locations with one layout of matrices, and what gives their path through any years.

    Where the rates behind the matrices allow it, those are blended, as a projection does.
    """
    made = leslie[leslie["age"] == 0]
    made = made[made["birth_timing"] != "given"]
    steps = made.groupby("location")["step"].first()
    women = having(behind.life_tables, "sex", ["female"])
    sides = [by_location("leslie", leslie)]
    for kind, rows in (("mortality", women), ("fertility", behind.fertility)):
        # Making the matrices has reported any graduation.
        stepped = on_steps(kind, having(rows, "location", steps.index), steps, Findings(kind))
        sides.append(by_location(kind, stepped))
    for locations, (matrices, deaths, births) in joined(sides, ["location"]):
        if matrices is not None:
            yield matrices, partial(_through, locations, matrices, deaths, births, behind)


def _through(
    locations: pd.DataFrame,
    matrices: Batch,
    deaths: Batch | None,
    births: Batch | None,
    behind: SourceRates,
    years: Ints,
) -> MatrixPath:
    if deaths is not None and births is not None:
        with suppress(CannotProject):
            course = RatePaths.through(years, {"female": deaths}, births)
            if not course.births_when_open().any():
                rates = course.rates(
                    locations, behind.sex_ratio, behind.making, behind.leslie
                ).steps
                paths = [*course.mortality.values(), course.fertility]
                return MatrixPath(
                    years, (rates.first_row, rates.survival[..., 0, :]), paths, "rates"
                )
    return MatrixPath.of_entries(years, matrices)
