"""Properties that are None, with a reason, when a model lacks them or they would cost too much.

A method under `@nullable` raises `Undefined` to give up. Its property is then None, and the
model's `why_null` returns the exception's message.
"""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import TypeVar

import numpy as np

from cohortflow.demography.matrices.equations import NotConverged

Value = TypeVar("Value")
Owner = TypeVar("Owner", bound="NullableResults")


class Undefined(Exception):
    """A result does not exist or is not computed. The message tells the user why."""


class NullableResults:
    """The base of a class that has `@nullable` properties. It records why each one is None."""

    _size: int
    """The number of states of the matrix that is analysed."""
    _dense_states: int
    """The largest number of states for which a dense matrix may be formed."""

    @cached_property
    def _null_reasons(self) -> dict[str, str]:
        return {}

    def why_null(self, name: str) -> str | None:
        """Return the reason that the property `name` is None, or None if it has a value."""
        # A reason is recorded only when the property is computed.
        getattr(self, name)
        return self._null_reasons.get(name)

    def _require(self, name: str, value: Value | None) -> Value:
        """Return `value`, which is the property `name`, or raise `Undefined` with its reason."""
        if value is None:
            raise Undefined(self._null_reasons[name])
        return value

    def _require_dense(self) -> None:
        """Raise `Undefined` if there are too many states to form a dense matrix."""
        if self._size > self._dense_states:
            raise Undefined(
                f"It is worked out for up to {self._dense_states:,} states, and there are "
                f"{self._size:,}. Raise `limits.dense_states` to have it."
            )


def nullable(compute: Callable[[Owner], Value]) -> "cached_property[Value | None]":
    """Make a method a cached property that is None if it raises `Undefined` or `NotConverged`."""

    @wraps(compute)
    def compute_or_none(owner: Owner) -> Value | None:
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return compute(owner)
        except (Undefined, NotConverged) as reason:
            owner._null_reasons[compute.__name__] = str(reason)
            return None

    return cached_property(compute_or_none)
