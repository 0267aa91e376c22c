"""Checking the arguments of a `MarkovModel` as a user writes them, and making them into arrays.

Wherever a function takes a `label`, it is the name that error messages give to the argument.
"""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from cohortflow.demography.arrays import Floats
from cohortflow.errors import InputError
from cohortflow.sources.matrices.cells import refuse_faulty

_SUM_TOLERANCE = 1e-6
_MAX_NAMES_LISTED = 12


def parse_matrices(given: Any) -> tuple[list[Hashable], Floats]:
    """Return the names of the environments, and their matrices [environment, class, class].

    `given` is a mapping from names to matrices, or a list, whose matrices are numbered from 1.
    """
    if (
        isinstance(given, str)
        or not isinstance(given, Mapping | Sequence | np.ndarray)
        or not len(given)
    ):
        raise InputError("`matrices` should be a list of square matrices, or each under a name.")
    named = dict(given) if isinstance(given, Mapping) else dict(enumerate(given, start=1))
    matrices = {
        name: _parse_array(entries, f"The matrix {name}", ("row", "column"))
        for name, entries in named.items()
    }
    first_name, first_matrix = next(iter(matrices.items()))
    for name, matrix in matrices.items():
        if matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"The matrix {name} is {_shape_text(matrix)}. It should be square.")
        if matrix.shape != first_matrix.shape:
            raise InputError(
                f"The matrix {name} is {_shape_text(matrix)}, and the matrix {first_name} is "
                f"{_shape_text(first_matrix)}. All should be of one size."
            )
    return list(matrices), np.array(list(matrices.values()))


def parse_transitions(given: Any, count: int) -> Floats:
    """Return the transition matrices [step, to, from] between `count` environments.

    `given` is one matrix, a list with a matrix for each step, or one list of probabilities from
    which every step's environment is drawn independently.
    """
    label = "`transition`"
    depth = _nesting_depth(given)
    if depth <= 1:
        probabilities = _parse_probabilities(given, count, label)
        return np.tile(probabilities[:, None], (1, 1, count))
    varies_by_step = depth > 2
    if varies_by_step:
        transitions = _parse_array(given, label, ("matrix", "row", "column"))
    else:
        transitions = _parse_array(given, label, ("row", "column"))[None]
    if transitions.shape[1:] != (count, count):
        raise InputError(
            f"{label} is {_shape_text(transitions[0])}, and there are {count} matrices."
        )
    for number, transition in enumerate(transitions, start=1):
        _check_column_sums(transition, f"{label}, matrix {number}" if varies_by_step else label)
    return np.asarray(transitions / transitions.sum(axis=1, keepdims=True))


def parse_environment(given: Any, names: list[Hashable], label: str) -> Floats:
    """Return a probability for each of the environments `names`.

    `given` is a list of probabilities, or one environment's name or its number from 1.
    """
    if _nesting_depth(given):
        return _parse_probabilities(given, len(names), label)
    # Names are tried first, since a name can look like another environment's number.
    for identifiers in (names, range(1, len(names) + 1)):
        texts = list(map(str, identifiers))
        if str(given) in texts:
            return np.asarray(np.eye(len(names))[texts.index(str(given))])
    choices = ", ".join(map(str, names[:_MAX_NAMES_LISTED]))
    raise InputError(f"{label} is {given}. It should be one of {choices}, or their chances.")


def parse_population(given: Any, size: int, label: str) -> Floats:
    """Return the number of people in each of `size` classes, of which some must be above 0."""
    population = _parse_array(given, label, ("number",))
    if len(population) != size or not population.any():
        raise InputError(
            f"{label} should have a number for each of the {size} classes, and not all 0."
        )
    return population


def _check_column_sums(transition: Floats, label: str) -> None:
    is_wrong = np.abs(transition.sum(axis=0) - 1) > _SUM_TOLERANCE
    if not is_wrong.any():
        return
    hint = "A column has the chances of going from its environment to each row's."
    if (np.abs(transition.sum(axis=1) - 1) <= _SUM_TOLERANCE).all():
        hint = "Its rows do, so transpose it: here a column is the origin."
    column = is_wrong.argmax()
    raise InputError(
        f"{label}: column {column + 1} sums to {transition[:, column].sum():.7g}. "
        f"Each column should sum to 1. {hint}"
    )


def _parse_probabilities(given: Any, count: int, label: str) -> Floats:
    """Return a probability for each of `count` environments, rescaled to remove rounding error."""
    values = _parse_array(given, label, ("number",))
    if len(values) != count:
        raise InputError(f"{label} has {len(values)} chances, and there are {count} matrices.")
    if abs(values.sum() - 1) > _SUM_TOLERANCE:
        raise InputError(f"{label} sums to {values.sum():.7g}. It should sum to 1.")
    return np.asarray(values / values.sum())


def _parse_array(given: Any, label: str, axes: tuple[str, ...]) -> Floats:
    """Return nested lists of non-negative numbers or fractions as an array.

    `axes` has a word for each dimension, with which an error message locates a bad cell.
    """
    try:
        # A `PopulationMatrix` stands for its `entries`.
        cells = np.array(getattr(given, "entries", given), dtype=object)
    except ValueError:
        cells = np.array(None)
    if cells.ndim != len(axes) or not cells.size:
        form = "a list of numbers" if len(axes) == 1 else "a list of rows of numbers, all as long"
        raise InputError(f"{label} should be {form}.")
    values = np.array(list(map(_parse_number, cells.ravel())))

    def cell_name(position: int) -> str:
        indices = np.unravel_index(position, cells.shape)
        coordinates = [f"{axis} {index + 1}" for axis, index in zip(axes, indices, strict=True)]
        return f"{label}: {', '.join(coordinates)}"

    def cell_text(position: int) -> str:
        cell = cells.flat[position]
        return "" if cell is None else str(cell)

    refuse_faulty(values, cell_name, cell_text)
    return values.reshape(cells.shape)


def _parse_number(cell: Any) -> float:
    """Return a number or a fraction such as "1/3" as a float, and anything else as NaN."""
    try:
        if isinstance(cell, str) and "/" in cell:
            return float(Fraction(cell.replace(" ", "")))
        return float(cell)
    except (TypeError, ValueError, ZeroDivisionError, OverflowError):
        return np.nan


def _nesting_depth(given: Any) -> int:
    """Return the number of dimensions of an array, or of nested lists by their first items."""
    if isinstance(given, list | tuple):
        return 1 + (_nesting_depth(given[0]) if given else 0)
    return int(np.ndim(given)) if hasattr(given, "ndim") else 0


def _shape_text(matrix: Floats) -> str:
    return " × ".join(map(str, matrix.shape))
