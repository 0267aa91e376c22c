"""Every Markov table of every location."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cohortflow.config.markov import MarkovSettings
from cohortflow.demography.arrays import Floats
from cohortflow.demography.leslie.stable import growth_factor
from cohortflow.demography.markov.regimes import Fit, fit
from cohortflow.stages.markov import growth, history
from cohortflow.stages.markov.chains import Chains
from cohortflow.stages.markov.tables import (
    MARKOV,
    MARKOV_QUANTILES,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
)
from cohortflow.stages.shared.matrix_classes import Vectors
from cohortflow.stages.shared.matrix_paths import MatrixPath, SourceRates
from cohortflow.stages.shared.year_ranges import as_ranges
from cohortflow.tables.quality import Findings
from cohortflow.tables.runs import firsts
from cohortflow.tables.schema import Table
from cohortflow.tables.wide import long_table

TABLES = (
    MARKOV,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
    MARKOV_QUANTILES,
)

Parts = Iterator[tuple[Table, pd.DataFrame]]


class Markov(NamedTuple):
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
    behind: SourceRates,
    population: pd.DataFrame,
    settings: MarkovSettings,
    last_observed: int | None,
    findings: Findings,
) -> Markov:
    parts: list[tuple[Table, pd.DataFrame]] = []
    for locations, path in history.histories(leslie, behind, settings, last_observed):
        if isinstance(path, str):
            parts.append((MARKOV, locations.assign(reason=path)))
        else:
            parts += _of_paths(locations, path, population, settings)

    everyone = firsts(leslie, ["location"])[["location", "step"]]
    known = [rows for table, rows in parts if table is MARKOV]
    summary = everyone.merge(pd.concat([everyone[["location"]].head(0), *known]), how="left")
    summary = summary.reindex(columns=[column.name for column in MARKOV.columns]).astype(
        {"reason": "str"}
    )
    is_unseen = summary["observed_steps"].isna() & summary["reason"].isna()
    summary.loc[is_unseen, "reason"] = "No observed year of the window has a matrix."
    dies = summary["stochastic_growth"].isna() & summary["reason"].isna()
    summary.loc[dies, "reason"] = "Some paths die out altogether."

    findings, nulls = findings.about(MARKOV.name), summary[summary["reason"].notna()]
    findings.note(nulls[["location"]], "short_history", nulls["reason"].tolist(), "left_null")
    message = "A regime never comes back, so the run of steps is closed into a circle."
    findings.note(
        summary.loc[summary["chain"] == "absorbing", ["location"]],
        "absorbing_chain",
        message,
        "replaced",
    )
    rest = (own.build([rows for table, rows in parts if table is own]) for own in TABLES[1:])
    return Markov(MARKOV.build([summary.fillna({"observed_steps": 0})]), *rest)


def _of_paths(
    locations: pd.DataFrame, path: MatrixPath, population: pd.DataFrame, settings: MarkovSettings
) -> Parts:
    steps, step, count = len(path.years) - 1, int(path.years[1] - path.years[0]), settings.regimes
    keys = locations.assign(
        observed_steps=steps,
        first_year=path.years[0],
        end_year=path.years[-1],
        path=path.describe(),
    )
    if count > 1 and steps < 2 * count:
        reason = (
            f"{count} regimes need {2 * count} observed steps, and the window has {steps}. "
            "Widen it, or lower `markov.regimes`."
        )
        yield MARKOV, keys.assign(reason=reason)
        return
    rates = _growth(path.matrices)
    fertile = np.isfinite(rates).any(axis=-1)
    yield MARKOV, keys[~fertile].assign(reason="Nobody gives birth in the window.")
    if not fertile.any():
        return
    keys = keys.iloc[np.flatnonzero(fertile)].reset_index(drop=True)
    path = replace(path, matrices=(path.matrices[0][fertile], path.matrices[1][fertile]))
    fits = [fit(own, count) for own in np.nan_to_num(rates[fertile])]
    fertility, survival = (
        np.array(
            [
                [own[f.labels == n].mean(axis=0) for n in range(count)]
                for own, f in zip(entries, fits, strict=True)
            ]
        )
        for entries in path.matrices
    )
    chains = Chains.of(keys["location"].tolist(), (fertility, survival), fits, step, settings)
    keys["chain"] = ["absorbing" if own.is_absorbing else "recurrent" for own in fits]
    yield MARKOV, keys.join(growth.long_run(chains, step, settings))
    yield from _fitted(
        keys[["location"]], fits, np.log(_growth((fertility, survival))) / step, path
    )
    for rows in growth.quantiles(chains, history.start(keys, path, population), step, settings):
        yield MARKOV_QUANTILES, rows


def _growth(matrices: Vectors) -> Floats:
    flat = (own.reshape(-1, own.shape[-1]) for own in matrices)
    return growth_factor(*flat).reshape(matrices[0].shape[:-1])


def _fitted(keys: pd.DataFrame, fits: list[Fit], r: Floats, path: MatrixPath) -> Parts:
    regimes = pd.DataFrame({"regime": np.arange(r.shape[-1]) + 1})
    years = [
        as_ranges(path.years[:-1][own.labels == n].tolist())
        for own in fits
        for n in range(len(regimes))
    ]
    stationary = np.array([own.stationary for own in fits]).clip(0, 1)
    yield (
        MARKOV_REGIMES,
        long_table(keys, regimes, r=r, stationary=stationary).assign(years=years),
    )
    yield (
        MARKOV_TRANSITIONS,
        long_table(
            keys,
            long_table(regimes, regimes.add_prefix("next_")),
            observed=np.array([own.counts.T for own in fits]),
            probability=np.array([own.transition.T for own in fits]),
        ),
    )
