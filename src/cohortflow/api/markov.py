"""Regimes fitted to each location's observed matrices."""

from typing import Any

import pandas as pd

from cohortflow.api.calls import (
    finished,
    start_run_from_matrices,
)
from cohortflow.config.markov import MarkovSettings
from cohortflow.config.problems import checked
from cohortflow.stages import markov as markov_stage
from cohortflow.stages.markov import analysis
from cohortflow.stages.markov.tables import (
    MARKOV,
    MARKOV_QUANTILES,
    MARKOV_REGIMES,
    MARKOV_TRANSITIONS,
)


def markov(
    leslie: pd.DataFrame,
    population: pd.DataFrame | None = None,
    *,
    last_observed_year: int | None = None,
    life_tables: pd.DataFrame | None = None,
    fertility: pd.DataFrame | None = None,
    sex_ratio: pd.DataFrame | None = None,
    **settings: Any,
) -> analysis.Markov:
    """Return each location's growth if its past regimes recurred at random. It is no forecast.

    Other keywords are the config's under `markov`. A step with no matrix of its own blends
    `life_tables` and `fertility`, or else other matrices.
    """
    run = start_run_from_matrices(
        leslie, life_tables, population=population, fertility=fertility, sex_ratio=sex_ratio
    )
    run.settings["markov"] = checked(MarkovSettings, settings, "call")
    run.settings["last_observed_year"] = last_observed_year
    run.run(markov_stage.STAGE)
    return analysis.Markov(
        finished(run.tables[MARKOV], MARKOV.name, run.findings),
        run.tables[MARKOV_REGIMES],
        run.tables[MARKOV_TRANSITIONS],
        run.tables[MARKOV_QUANTILES],
    )
