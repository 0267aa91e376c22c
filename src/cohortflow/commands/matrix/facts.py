"""Collecting a matrix's results as the plain lists and numbers of `cohortflow matrix --json`."""

from typing import Any

import numpy as np
import pandas as pd

from cohortflow.models.future import Future
from cohortflow.models.nullable import NullableResults
from cohortflow.models.population_matrix import PopulationMatrix

Facts = dict[str, Any]

_MAX_STATES_FOR_TABLES = 120
_MATRIX_PROPERTIES = (
    "verdict",
    "states",
    "irreducible",
    "primitive",
    "imprimitivity_index",
    "exponent",
    "wielandt_bound",
    "evidence",
    "classes",
    "closed",
    "periods",
    "subclasses",
    "class_growth",
    "dominant",
    "order",
    "growth_factor",
    "damping_ratio",
    "stable_distribution",
    "reproductive_value",
    "roots",
    "characteristic_polynomial",
    "reactivity_bound",
    "max_amplification_bound",
    "inertia_bound",
    "contraction",
)
_FUTURE_PROPERTIES = (
    "growth_factor",
    "dominant_classes",
    "degree",
    "period",
    "distribution",
    "stable_equivalent",
    "keyfitz_delta",
    "cohen_distance",
    "reactivity",
    "max_amplification",
    "inertia",
    "limit_cycle",
)
# These have a number for each pair of states, so they are left out for a large matrix.
_MATRIX_TABLES = (
    "reachability",
    "limit",
    "mean_limit",
    "limit_cycle",
    "sensitivities",
    "elasticities",
)
_FUTURE_TABLES = ("expansion",)


def collect_facts(matrix: PopulationMatrix, future: Future | None, steps: int) -> Facts:
    """Return the matrix's properties by name, with `why_null` for those that are None.

    With a `future`, `projection` has its first `steps` steps and `start` has its properties.
    """
    state_count = len(matrix.states)
    facts, reasons = _read_properties(matrix, _MATRIX_PROPERTIES, _MATRIX_TABLES, state_count)
    facts["image"] = (matrix._spectrum.classes.links + 1).tolist()
    if future is not None:
        start = _future_facts(future, state_count)
        facts["projection"] = _json_value(future.project(steps))
        facts["start"] = start
    return facts | {"why_null": reasons}


def _future_facts(future: Future, state_count: int) -> Facts:
    facts, reasons = _read_properties(future, _FUTURE_PROPERTIES, _FUTURE_TABLES, state_count)
    if facts["expansion"] is not None and future.expansion is not None:
        index = future.expansion.index.to_frame()
        facts["expansion"] = {
            "from_step": int(index["from_step"].iloc[0]),
            "roots": _json_value(index["root"]),
            "parts": facts["expansion"],
        }
    return facts | {"why_null": reasons}


def _read_properties(
    model: NullableResults, names: tuple[str, ...], tables: tuple[str, ...], state_count: int
) -> tuple[Facts, dict[str, str]]:
    """Return the values of the properties `names` and `tables`, and why each null one is null."""
    facts: Facts = {}
    reasons = {}
    for name in names + tables:
        if name in tables and state_count > _MAX_STATES_FOR_TABLES:
            facts[name] = None
            reasons[name] = (
                f"It is printed for up to {_MAX_STATES_FOR_TABLES} states. The library has it."
            )
        else:
            facts[name] = _json_value(getattr(model, name))
            if facts[name] is None:
                reasons[name] = str(model.why_null(name))
    return facts, reasons


def _json_value(value: object) -> object:
    """Return a table as a list of rows, with each complex number as [real, imaginary]."""
    if isinstance(value, list) and value and isinstance(value[0], pd.DataFrame):
        return list(map(_json_value, value))
    if not isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
        return value
    array = np.asarray(value)
    if np.iscomplexobj(array):
        array = np.stack([array.real, array.imag], axis=-1)
    return array.tolist()
