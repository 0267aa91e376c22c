"""Each location's observed steps, and the women that it has at their end."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohortflow.config.markov import MarkovSettings
from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.demography.leslie.stable import growth_factor, stable_shares
from cohortflow.stages.shared.graduation import on_steps
from cohortflow.stages.shared.matrix_classes import women_by_class
from cohortflow.stages.shared.matrix_paths import MatrixPath, SourceRates, matrix_paths
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.batches import batches, outline
from cohortflow.tables.quality import Findings
from cohortflow.tables.runs import having, run_starts
from cohortflow.tables.starts import lengths_of

_PER_YEAR = ["location", "year"]


@dataclass(frozen=True)
class Start:
    years: Ints
    """[location]."""
    women: Floats
    """[location, class]."""
    is_relative: Bools


def histories(
    leslie: pd.DataFrame, behind: SourceRates, settings: MarkovSettings, last_observed: int | None
) -> Iterator[tuple[pd.DataFrame, MatrixPath | str]]:
    """Some locations with their matrix for each step of the window, or why they have none.

    A period that ends after the window has no part in it, not even to interpolate towards.
    """
    first = settings.from_year or 0
    last = min(
        (year for year in (settings.to_year, last_observed) if year is not None), default=10_000
    )

    def inside(rows: pd.DataFrame) -> pd.Series:
        return (rows["year"] >= first) & (rows["year"] + rows.get("period", 1) - 1 <= last)

    rates = [having(behind.life_tables, "sex", ["female"]), behind.fertility]
    outside = pd.concat(rows.loc[~inside(rows), _PER_YEAR] for rows in map(outline, rates))
    starts = run_starts(leslie, _PER_YEAR)
    years = pd.MultiIndex.from_frame(leslie[_PER_YEAR].take(starts))
    is_outside = years.isin(pd.MultiIndex.from_frame(outside))
    observed = leslie[inside(leslie) & ~is_outside.repeat(lengths_of(starts, len(leslie)))]
    lives, births = (rows[inside(rows)] for rows in rates)
    for matrices, path_through in matrix_paths(
        observed, replace(behind, life_tables=lives, fertility=births)
    ):
        known, step = matrices.layout("year"), int(matrices.layout("step")[0])
        try:
            yield (
                matrices.heads[["location"]],
                path_through(np.arange(known[0], known[-1] + step + 1, step)),
            )
        except CannotProject as reason:
            yield matrices.heads[["location"]], str(reason)


def start(locations: pd.DataFrame, path: MatrixPath, population: pd.DataFrame) -> Start:
    """The latest women up to the path's end, or else the stable shares of its last step."""
    step, last = (
        int(path.years[1] - path.years[0]),
        (path.matrices[0][:, -1], path.matrices[1][:, -1]),
    )
    shape = stable_shares(last[1], growth_factor(*last))
    shape = np.where(np.isfinite(shape).all(axis=-1, keepdims=True), shape, 1 / shape.shape[-1])
    found = Start(
        np.full(len(shape), path.years[-1]), shape.copy(), np.ones(len(shape), dtype=bool)
    )

    index = pd.Index(locations["location"])
    women = population[population["year"].between(path.years[-2] - step, path.years[-1])]
    women = having(having(women, "location", index), "sex", ["female"])
    women = women[women["year"] == women.groupby("location")["year"].transform("max")]
    # The stable population has reported any graduation, and any open group that is spread.
    for own in batches(
        on_steps("population", women, pd.Series(step, index), Findings("markov")),
        ["location"],
        ["age"],
    ):
        rows = index.get_indexer(pd.Index(own.heads["location"]))
        counts, is_hidden = women_by_class(own, step, (last[0][rows], last[1][rows]), shape[rows])
        usable = ~is_hidden & counts.any(axis=-1)
        rows = rows[usable]
        found.years[rows], found.women[rows], found.is_relative[rows] = (
            own.heads["year"][usable],
            counts[usable],
            False,
        )
    return found
