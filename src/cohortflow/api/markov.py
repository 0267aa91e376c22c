"""Regimes fitted to each location's observed matrices."""

from typing import Any

import pandas as pd

from cohortflow.api.calls import behind, finished, one_step_each, valid_tables
from cohortflow.config.markov import MarkovSettings
from cohortflow.config.problems import checked
from cohortflow.stages.markov import analysis
from cohortflow.tables.quality import Findings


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
    """What if each location's past regimes went on recurring at random? This is no forecast.

    Other keywords are the config's under `markov`. A step with no matrix of its own blends
    `life_tables` and `fertility`, or else other matrices.
    """
    findings, matrices = Findings("markov"), one_step_each(leslie)
    inputs = valid_tables(findings, population=population, fertility=fertility, sex_ratio=sex_ratio)
    own, rates = checked(MarkovSettings, settings, "call"), behind(matrices, life_tables, inputs)
    found = analysis.markov(
        matrices, rates, inputs["population"], own, last_observed_year, findings
    )
    finished(found.summary, findings)
    return found
