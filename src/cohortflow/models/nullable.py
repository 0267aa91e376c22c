"""Results that a matrix may not have, or that cost too much. Each is then None, with a reason."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import TypeVar

import numpy as np

from cohortflow.demography.matrices.equations import NotConverged

Value = TypeVar("Value")
Owner = TypeVar("Owner", bound="Explained")


class Undefined(Exception):
    """The message says why."""


class Explained:
    _size: int
    _dense_states: int

    @cached_property
    def _reasons(self) -> dict[str, str]:
        return {}

    def why_null(self, name: str) -> str | None:
        """Why the property `name` is None, if it is."""
        getattr(self, name)
        return self._reasons.get(name)

    def _need(self, name: str, value: Value | None) -> Value:
        """`value`, the property `name`. If that is None, so is the caller, for the same reason."""
        if value is None:
            raise Undefined(self._reasons[name])
        return value

    def _need_dense(self) -> None:
        if self._size > self._dense_states:
            raise Undefined(
                f"It is worked out for up to {self._dense_states:,} states, and there are "
                f"{self._size:,}. Raise `limits.dense_states` to have it."
            )


def nullable(compute: Callable[[Owner], Value]) -> "cached_property[Value | None]":
    @wraps(compute)
    def guarded(owner: Owner) -> Value | None:
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return compute(owner)
        except (Undefined, NotConverged) as reason:
            owner._reasons[compute.__name__] = str(reason)
            return None

    return cached_property(guarded)
