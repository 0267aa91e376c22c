"""All that is known of a matrix, as the plain lists and numbers of its JSON."""

from typing import Any

import numpy as np
import pandas as pd

from cohortflow.models.future import Future
from cohortflow.models.nullable import Explained
from cohortflow.models.population_matrix import PopulationMatrix

Facts = dict[str, Any]

_MOST_TABLED_STATES = 120
_OF_MATRIX = """
    verdict states irreducible primitive imprimitivity_index exponent wielandt_bound evidence
    classes closed periods subclasses class_growth dominant order growth_factor damping_ratio
    stable_distribution reproductive_value roots characteristic_polynomial reactivity_bound
    max_amplification_bound inertia_bound contraction
"""
_OF_START = """
    growth_factor dominant_classes degree period distribution stable_equivalent keyfitz_delta
    cohen_distance reactivity max_amplification inertia limit_cycle
"""
_TABLES = "reachability limit mean_limit limit_cycle sensitivities elasticities"


def facts(matrix: PopulationMatrix, future: Future | None, steps: int) -> Facts:
    found = _properties(matrix, _OF_MATRIX, _TABLES, len(matrix.states))
    found["image"] = (matrix._spectrum.classes.links + 1).tolist()
    if future is not None:
        start = _properties(future, _OF_START, "expansion", len(matrix.states))
        if start["expansion"] is not None and future.expansion is not None:
            steps_and_roots = future.expansion.index.to_frame()
            start["expansion"] = {
                "from_step": int(steps_and_roots["from_step"].iloc[0]),
                "roots": _plain(steps_and_roots["root"]),
                "parts": start["expansion"],
            }
        found |= {"projection": _plain(future.project(steps)), "start": start}
    found["why_null"] = found.pop("why_null")
    return found


def _properties(owner: Explained, names: str, tables: str, size: int) -> Facts:
    """`tables` have a number for each pair of states."""
    found, reasons = Facts(), {}
    for name in f"{names} {tables}".split():
        if name in tables.split() and size > _MOST_TABLED_STATES:
            found[name] = None
            reasons[name] = (
                f"It is printed for up to {_MOST_TABLED_STATES} states. The library has it."
            )
        else:
            found[name] = _plain(getattr(owner, name))
            if found[name] is None:
                reasons[name] = str(owner.why_null(name))
    return found | {"why_null": reasons}


def _plain(value: object) -> object:
    """A complex number is a pair, and a table a list of rows."""
    if isinstance(value, list) and value and isinstance(value[0], pd.DataFrame):
        return list(map(_plain, value))
    if not isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
        return value
    array = np.asarray(value)
    return (
        np.stack([array.real, array.imag], axis=-1) if np.iscomplexobj(array) else array
    ).tolist()
