"""A Markov model as a user writes it, checked and made into arrays."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from cohortflow.demography.arrays import Floats
from cohortflow.errors import InputError
from cohortflow.sources.matrices.cells import refuse_faulty

_SUM_TOLERANCE = 1e-6


def matrices_of(given: Any) -> tuple[list[Hashable], Floats]:
    """The environments' names, or numbers from 1, and their matrices."""
    if (
        isinstance(given, str)
        or not isinstance(given, Mapping | Sequence | np.ndarray)
        or not len(given)
    ):
        raise InputError("`matrices` should be a list of square matrices, or each under a name.")
    named = dict(given) if isinstance(given, Mapping) else dict(enumerate(given, start=1))
    found = {
        name: numbers(own, f"The matrix {name}", ("row", "column")) for name, own in named.items()
    }
    first = next(iter(found))
    for name, own in found.items():
        if own.shape[0] != own.shape[1]:
            raise InputError(f"The matrix {name} is {_shape(own)}. It should be square.")
        if own.shape != found[first].shape:
            raise InputError(
                f"The matrix {name} is {_shape(own)}, and the matrix {first} is "
                f"{_shape(found[first])}. All should be of one size."
            )
    return list(found), np.array(list(found.values()))


def transitions_of(given: Any, count: int) -> Floats:
    """[time, to, from], from a matrix, a list of them, or the chances of independent draws."""
    axes = ("matrix", "row", "column")[-min(max(_depth(given), 1), 3) :]
    values = numbers(given, "`transition`", axes if len(axes) > 1 else ("number",))
    if len(axes) == 1:
        return np.tile(distribution(values, count, "`transition`")[:, None], (1, 1, count))
    values = values.reshape(-1, *values.shape[-2:])
    if values.shape[1:] != (count, count):
        raise InputError(f"`transition` is {_shape(values[0])}, and there are {count} matrices.")
    for number, own in enumerate(values, start=1):
        if (off := np.abs(own.sum(axis=0) - 1) > _SUM_TOLERANCE).any():
            hint = "A column has the chances of going from its environment to each row's."
            if (np.abs(own.sum(axis=1) - 1) <= _SUM_TOLERANCE).all():
                hint = "Its rows do, so transpose it: here a column is the origin."
            which = "`transition`" + f", matrix {number}" * (len(axes) > 2)
            raise InputError(
                f"{which}: column {off.argmax() + 1} sums to {own[:, off.argmax()].sum():.7g}. "
                f"Each column should sum to 1. {hint}"
            )
    return np.asarray(values / values.sum(axis=1, keepdims=True))


def state_of(given: Any, names: list[Hashable], what: str) -> Floats:
    """A distribution over the environments, from one's name or number, or from probabilities."""
    if _depth(given):
        return distribution(numbers(given, what, ("number",)), len(names), what)
    for labels in (names, range(1, len(names) + 1)):
        if str(given) in (texts := list(map(str, labels))):
            return np.asarray(np.eye(len(names))[texts.index(str(given))])
    known = ", ".join(map(str, names[:12]))
    raise InputError(f"{what} is {given}. It should be one of {known}, or their chances.")


def population_of(given: Any, size: int, what: str) -> Floats:
    values = numbers(given, what, ("number",))
    if len(values) != size or not values.any():
        raise InputError(
            f"{what} should have a number for each of the {size} classes, and not all 0."
        )
    return values


def distribution(values: Floats, count: int, what: str) -> Floats:
    if len(values) != count:
        raise InputError(f"{what} has {len(values)} chances, and there are {count} matrices.")
    if abs(values.sum() - 1) > _SUM_TOLERANCE:
        raise InputError(f"{what} sums to {values.sum():.7g}. It should sum to 1.")
    return np.asarray(values / values.sum())


def numbers(given: Any, what: str, axes: tuple[str, ...]) -> Floats:
    """An array with `axes` of numbers or fractions, none of them negative."""
    try:
        cells = np.array(getattr(given, "entries", given), dtype=object)
    except ValueError:
        cells = np.array(None)
    if cells.ndim != len(axes) or not cells.size:
        form = "a list of numbers" if len(axes) == 1 else "a list of rows of numbers, all as long"
        raise InputError(f"{what} should be {form}.")
    values = np.array(list(map(_number, cells.ravel())))

    def place(at: int) -> str:
        index = np.unravel_index(at, cells.shape)
        return f"{what}: " + ", ".join(
            f"{axis} {n + 1}" for axis, n in zip(axes, index, strict=True)
        )

    refuse_faulty(values, place, lambda at: "" if cells.flat[at] is None else str(cells.flat[at]))
    return values.reshape(cells.shape)


def _number(cell: Any) -> float:
    try:
        return float(
            Fraction(cell.replace(" ", "")) if isinstance(cell, str) and "/" in cell else cell
        )
    except (TypeError, ValueError, ZeroDivisionError, OverflowError):
        return np.nan


def _depth(given: Any) -> int:
    if isinstance(given, list | tuple):
        return 1 + (_depth(given[0]) if given else 0)
    return int(np.ndim(given)) if hasattr(given, "ndim") else 0


def _shape(matrix: Floats) -> str:
    return " × ".join(map(str, matrix.shape))
