"""The observed past that a location's Markov chain is fitted to, and the women at its end."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohortflow.config.markov import MarkovSettings
from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.demography.leslie.stable import growth_factor, stable_shares
from cohortflow.stages.shared.graduation import graduated_to_steps
from cohortflow.stages.shared.matrix_classes import women_by_class
from cohortflow.stages.shared.matrix_paths import (
    MatrixPath,
    SourceRates,
    matrix_paths,
    spanned_years,
)
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.batches import batches, outline
from cohortflow.tables.blocks import block_lengths, block_starts, rows_with
from cohortflow.tables.quality import Findings

_PER_YEAR = ["location", "year"]
_NO_LAST_YEAR = 10_000


@dataclass(frozen=True)
class StartingPopulation:
    """The women from whom the simulated paths of some locations start."""

    years: Ints
    """The year of each population, [location]."""
    women: Floats
    """The women, [location, class]."""
    is_relative: Bools
    """A mask [location] of where `women` holds shares that sum to 1, for want of a population."""


def observed_paths(
    leslie: pd.DataFrame,
    source_rates: SourceRates,
    settings: MarkovSettings,
    last_observed_year: int | None,
) -> Iterator[tuple[pd.DataFrame, MatrixPath | str]]:
    """Yield batches of locations, with their matrix for each observed step or why they have none.

    The window of observation is from `settings.from_year` to `settings.to_year`, and never passes
    `last_observed_year`. A period that ends after the window is not used, even for interpolation.
    """
    first_year = settings.from_year or 0
    last_years = [year for year in (settings.to_year, last_observed_year) if year is not None]
    last_year = min(last_years, default=_NO_LAST_YEAR)

    def in_window(rows: pd.DataFrame) -> pd.Series:
        period_ends = rows["year"] + rows.get("period", 1) - 1
        return (rows["year"] >= first_year) & (period_ends <= last_year)

    life_tables = rows_with(source_rates.life_tables, "sex", ["female"])
    fertility = source_rates.fertility
    # A matrix has only a first year. The periods of its rates tell whether it ends too late.
    periods = [outline(life_tables), outline(fertility)]
    outside = pd.concat(rows.loc[~in_window(rows), _PER_YEAR] for rows in periods)
    observed = leslie[in_window(leslie) & ~_has_location_year_in(leslie, outside)]
    observed_rates = replace(
        source_rates,
        life_tables=life_tables[in_window(life_tables)],
        fertility=fertility[in_window(fertility)],
    )
    for matrices, path_through in matrix_paths(observed, observed_rates):
        locations = matrices.heads[["location"]]
        try:
            yield locations, path_through(spanned_years(matrices))
        except CannotProject as reason:
            yield locations, str(reason)


def starting_population(
    locations: pd.DataFrame, path: MatrixPath, population: pd.DataFrame
) -> StartingPopulation:
    """Return each location's latest population of women within the last two steps of `path`.

    A location with no such population gets the stable shares of its last matrix, dated to the end
    of the path, or even shares if that matrix has no stable population.
    """
    last_matrices = path.matrices.in_step(-1)
    shares = stable_shares(last_matrices.survival, growth_factor(*last_matrices))
    has_shares = np.isfinite(shares).all(axis=-1, keepdims=True)
    shares = np.where(has_shares, shares, 1 / shares.shape[-1])
    years = np.full(len(shares), path.years[-1])
    women = shares.copy()
    is_relative = np.ones(len(shares), dtype=bool)

    index = pd.Index(locations["location"])
    recent = population[population["year"].between(path.years[-2] - path.step, path.years[-1])]
    recent = rows_with(rows_with(recent, "location", index), "sex", ["female"])
    latest = recent[recent["year"] == recent.groupby("location")["year"].transform("max")]
    # The `stable` stage reports any graduation and any open group that is spread, so this does not.
    latest = graduated_to_steps(
        "population", latest, pd.Series(path.step, index), Findings("markov")
    )
    for batch in batches(latest, ["location"], ["age"]):
        rows = index.get_indexer(pd.Index(batch.heads["location"]))
        counts, is_too_coarse = women_by_class(
            batch, path.step, last_matrices.select(rows), shares[rows]
        )
        is_usable = ~is_too_coarse & counts.any(axis=-1)
        usable_rows = rows[is_usable]
        years[usable_rows] = batch.heads["year"][is_usable]
        women[usable_rows] = counts[is_usable]
        is_relative[usable_rows] = False
    return StartingPopulation(years, women, is_relative)


def _has_location_year_in(leslie: pd.DataFrame, keys: pd.DataFrame) -> Bools:
    """Return a mask of the rows of `leslie` whose location and year are among `keys`."""
    starts = block_starts(leslie, _PER_YEAR)
    matrix_keys = pd.MultiIndex.from_frame(leslie[_PER_YEAR].take(starts))
    is_listed = matrix_keys.isin(pd.MultiIndex.from_frame(keys))
    return is_listed.repeat(block_lengths(starts, len(leslie)))
