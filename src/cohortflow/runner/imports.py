"""Cutting the time that a process spends importing, which is most of a small run's."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


@contextmanager
def lasting() -> Iterator[None]:
    """What is imported here stays to the end, so the garbage collector need never look at it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def do_without(name: str) -> None:
    """Make a library count as absent, for code that loads it only where it is installed."""
    sys.modules.setdefault(name, None)  # type: ignore[arg-type]


@contextmanager
def deferring(name: str) -> Iterator[None]:
    """Code that imports this library here gets a stand-in, which loads it at first use."""
    sys.modules.setdefault(name, _StandIn(name))
    try:
        yield
    finally:
        _withdraw_stand_in(name)


class _StandIn(ModuleType):
    def __getattr__(self, attribute: str) -> object:
        _withdraw_stand_in(self.__name__)
        return getattr(import_module(self.__name__), attribute)


def _withdraw_stand_in(name: str) -> None:
    if isinstance(sys.modules.get(name), _StandIn):
        del sys.modules[name]
