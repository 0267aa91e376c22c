"""Each location's growth if its observed vital rates went on recurring at random.

A location's observed steps are ranked by growth and grouped into regimes. A Markov chain, fitted to
the order in which the regimes were seen, then picks the Leslie matrix of each future step. The
model is that of Cohen (1977), "Ergodicity of age structure in populations with Markovian vital
rates, III", Advances in Applied Probability 9.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cohortflow.config.markov import MarkovSettings
from cohortflow.demography.arrays import Floats
from cohortflow.demography.leslie.stable import growth_factor
from cohortflow.demography.markov.regimes import Fit, fit
from cohortflow.stages.markov.chains import Chains
from cohortflow.stages.markov.growth import long_run_growth, size_quantiles
from cohortflow.stages.markov.history import observed_paths, starting_population
from cohortflow.stages.markov.tables import (
    MARKOV,
    MARKOV_QUANTILES,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
)
from cohortflow.stages.shared.matrix_classes import LeslieVectors
from cohortflow.stages.shared.matrix_paths import MatrixPath, SourceRates
from cohortflow.stages.shared.year_ranges import as_ranges
from cohortflow.tables.blocks import first_of_each
from cohortflow.tables.quality import Findings
from cohortflow.tables.schema import Table
from cohortflow.tables.wide import long_table

TABLES = (
    MARKOV,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
    MARKOV_QUANTILES,
)
"""The schemas of the fields of `Markov`, in order."""


class Markov(NamedTuple):
    """The tables of women's growth if past regimes recurred at random. They are not a forecast."""

    summary: pd.DataFrame
    """The `markov` table."""
    regimes: pd.DataFrame
    """The `markov_regimes` table."""
    transitions: pd.DataFrame
    """The `markov_transitions` table."""
    quantiles: pd.DataFrame
    """The `markov_quantiles` table."""


def markov(
    leslie: pd.DataFrame,
    source_rates: SourceRates,
    population: pd.DataFrame,
    settings: MarkovSettings,
    last_observed_year: int | None,
    findings: Findings,
) -> Markov:
    """Fit a chain of regimes to each location's matrices, and return the tables of its growth.

    Every location in `leslie` has a row in the summary. If its growth rates are null, the row's
    `reason` says why. `population` may be empty, and the quantiles then start from a size of 1.
    """
    parts: dict[str, list[pd.DataFrame]] = {table.name: [] for table in TABLES}
    for locations, path in observed_paths(leslie, source_rates, settings, last_observed_year):
        if isinstance(path, str):
            parts[MARKOV.name].append(locations.assign(reason=path))
            continue
        for table, rows in _analyse(locations, path, population, settings):
            parts[table.name].append(rows)

    summary = _summary_of_every_location(leslie, parts[MARKOV.name])
    _report(summary, findings.about(MARKOV.name))
    return Markov(
        summary=MARKOV.build([summary]),
        regimes=MARKOV_REGIMES.build(parts[MARKOV_REGIMES.name]),
        transitions=MARKOV_TRANSITIONS.build(parts[MARKOV_TRANSITIONS.name]),
        quantiles=MARKOV_QUANTILES.build(parts[MARKOV_QUANTILES.name]),
    )


def _summary_of_every_location(leslie: pd.DataFrame, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Return a row of `markov` for each location, with a reason wherever growth is null."""
    locations = first_of_each(leslie, ["location"])[["location", "step"]]
    # The empty frame gives the merge its key even if no location was analysed.
    analysed = pd.concat([locations[["location"]].head(0), *parts])
    summary = locations.merge(analysed, how="left")
    summary = summary.reindex(columns=[column.name for column in MARKOV.columns])
    summary = summary.astype({"reason": "str"})
    is_unobserved = summary["observed_steps"].isna() & summary["reason"].isna()
    summary.loc[is_unobserved, "reason"] = "No observed year of the window has a matrix."
    dies_out = summary["stochastic_growth"].isna() & summary["reason"].isna()
    summary.loc[dies_out, "reason"] = "Some paths die out altogether."
    return summary.fillna({"observed_steps": 0})


def _report(summary: pd.DataFrame, findings: Findings) -> None:
    nulls = summary[summary["reason"].notna()]
    findings.note(nulls[["location"]], "short_history", nulls["reason"].tolist(), "left_null")
    absorbing = summary.loc[summary["chain"] == "absorbing", ["location"]]
    message = "A regime never comes back, so the run of steps is closed into a circle."
    findings.note(absorbing, "absorbing_chain", message, "replaced")


def _analyse(
    locations: pd.DataFrame, path: MatrixPath, population: pd.DataFrame, settings: MarkovSettings
) -> Iterator[tuple[Table, pd.DataFrame]]:
    """Yield the rows of each table for locations that have the same observed steps."""
    observed_steps = len(path.years) - 1
    regime_count = settings.regimes
    summary = locations.assign(
        observed_steps=observed_steps,
        first_year=path.years[0],
        end_year=path.years[-1],
        path=path.describe(),
    )
    if regime_count > 1 and observed_steps < 2 * regime_count:
        reason = (
            f"{regime_count} regimes need {2 * regime_count} observed steps, and the window has "
            f"{observed_steps}. Widen it, or lower `markov.regimes`."
        )
        yield MARKOV, summary.assign(reason=reason)
        return

    growth = _growth_factors(path.matrices)
    has_births = np.asarray(np.isfinite(growth).any(axis=-1))
    yield MARKOV, summary[~has_births].assign(reason="Nobody gives birth in the window.")
    if not has_births.any():
        return
    summary = summary.iloc[np.flatnonzero(has_births)].reset_index(drop=True)
    keys = summary[["location"]]
    path = replace(path, matrices=path.matrices.select(has_births))

    # A step with no births has no growth factor, and ranks as the slowest.
    fits = [fit(by_step, regime_count) for by_step in np.nan_to_num(growth[has_births])]
    regimes = LeslieVectors(
        _regime_means(path.matrices.fertility, fits, regime_count),
        _regime_means(path.matrices.survival, fits, regime_count),
    )
    chains = Chains.of(keys["location"].tolist(), regimes, fits, path.step, settings)
    summary["chain"] = ["absorbing" if fitted.is_absorbing else "recurrent" for fitted in fits]
    yield MARKOV, summary.join(long_run_growth(chains, path.step, settings))
    yield MARKOV_REGIMES, _regime_rows(keys, fits, regimes, path)
    yield MARKOV_TRANSITIONS, _transition_rows(keys, fits, regime_count)
    start = starting_population(keys, path, population)
    for rows in size_quantiles(chains, start, path.step, settings):
        yield MARKOV_QUANTILES, rows


def _growth_factors(matrices: LeslieVectors) -> Floats:
    """Return λ per step, [...], of matrices [..., class]. It is NaN where nobody gives birth."""
    *shape, size = matrices.fertility.shape
    flat = growth_factor(matrices.fertility.reshape(-1, size), matrices.survival.reshape(-1, size))
    return flat.reshape(shape)


def _regime_means(entries: Floats, fits: list[Fit], regime_count: int) -> Floats:
    """Average `entries` [location, step, class] by regime, into [location, regime, class]."""
    return np.array(
        [
            [by_step[fitted.labels == regime].mean(axis=0) for regime in range(regime_count)]
            for by_step, fitted in zip(entries, fits, strict=True)
        ]
    )


def _regime_rows(
    keys: pd.DataFrame, fits: list[Fit], regimes: LeslieVectors, path: MatrixPath
) -> pd.DataFrame:
    r = np.log(_growth_factors(regimes)) / path.step
    regime_count = r.shape[-1]
    years = [
        as_ranges(path.years[:-1][fitted.labels == regime].tolist())
        for fitted in fits
        for regime in range(regime_count)
    ]
    stationary = np.array([fitted.stationary for fitted in fits]).clip(0, 1)
    rows = long_table(keys, _regime_numbers(regime_count), r=r, stationary=stationary)
    return rows.assign(years=years)


def _transition_rows(keys: pd.DataFrame, fits: list[Fit], regime_count: int) -> pd.DataFrame:
    regimes = _regime_numbers(regime_count)
    # A fit's matrices are [to, from], and the table is sorted by origin first.
    return long_table(
        keys,
        long_table(regimes, regimes.add_prefix("next_")),
        observed=np.array([fitted.counts.T for fitted in fits]),
        probability=np.array([fitted.transition.T for fitted in fits]),
    )


def _regime_numbers(regime_count: int) -> pd.DataFrame:
    return pd.DataFrame({"regime": np.arange(regime_count) + 1})
