"""Life tables, Leslie matrices, stable populations and projections, on pandas DataFrames."""

from importlib import import_module
from typing import TYPE_CHECKING

from cohortflow.errors import DataWarning, InputError
from cohortflow.version import __version__ as __version__

if TYPE_CHECKING:
    from cohortflow.api.leslie import (
        absorbing_chain,
        leslie,
        ltre,
        primitivity,
        primitivity_summary,
        rate_sensitivities,
        stable,
        stable_ages,
        stable_state,
        weak_ergodicity,
    )
    from cohortflow.api.life_tables import decompose, graduate, life_table_summary, life_tables
    from cohortflow.api.markov import markov
    from cohortflow.api.multistate import multistate
    from cohortflow.api.projection import Projection, lexis, project
    from cohortflow.api.reading import read, sample
    from cohortflow.api.runs import Run, open_run
    from cohortflow.demography.leslie.stable import StableState
    from cohortflow.models.future import Future
    from cohortflow.models.markov.model import MarkovModel
    from cohortflow.models.population_matrix import PopulationMatrix
    from cohortflow.stages.leslie.absorbing_chain import AbsorbingChain
    from cohortflow.stages.markov.analysis import Markov
    from cohortflow.stages.multistate.analysis import Multistate

__all__ = [
    "AbsorbingChain",
    "DataWarning",
    "Future",
    "InputError",
    "Markov",
    "MarkovModel",
    "Multistate",
    "PopulationMatrix",
    "Projection",
    "Run",
    "StableState",
    "absorbing_chain",
    "decompose",
    "graduate",
    "leslie",
    "lexis",
    "life_table_summary",
    "life_tables",
    "ltre",
    "markov",
    "multistate",
    "open_run",
    "primitivity",
    "primitivity_summary",
    "project",
    "rate_sensitivities",
    "read",
    "sample",
    "stable",
    "stable_ages",
    "stable_state",
    "weak_ergodicity",
]

_NAMES_BY_MODULE = {
    "api.reading": "read sample",
    "api.life_tables": "decompose graduate life_table_summary life_tables",
    "api.leslie": "absorbing_chain leslie ltre primitivity primitivity_summary "
    "rate_sensitivities stable stable_ages stable_state weak_ergodicity",
    "api.projection": "Projection lexis project",
    "models.markov.model": "MarkovModel",
    "api.markov": "markov",
    "stages.markov.analysis": "Markov",
    "api.multistate": "multistate",
    "models.population_matrix": "PopulationMatrix",
    "api.runs": "Run open_run",
    "models.future": "Future",
    "demography.leslie.stable": "StableState",
    "stages.leslie.absorbing_chain": "AbsorbingChain",
    "stages.multistate.analysis": "Multistate",
}


def __getattr__(name: str) -> object:
    # The functions load on first use, so that `cohortflow --help` does not wait for pandas.
    for module, names in _NAMES_BY_MODULE.items():
        if name in names.split():
            return getattr(import_module(f"cohortflow.{module}"), name)
    raise AttributeError(f"module 'cohortflow' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
