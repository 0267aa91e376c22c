"""Primitivity: whether the zero pattern of a Leslie matrix lets its age structure converge.

A matrix with post-reproductive ages is reducible, so the question is asked of its reproductive
block: the classes up to the last one that gives birth. Number the classes from 1. The block is
primitive exactly when the numbers of the fertile classes have a greatest common divisor (GCD) of 1.

`fertility` is the matrices' first row and `survival` their survival ratios, both [..., class].

Source: Sykes (1969), "On discrete stable population theory", Biometrics 25, theorem 6.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import gcd
from operator import or_

import numpy as np

from cohortflow.demography.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Structure:
    """The structure of one reproductive block: the classes up to the last one that gives birth."""

    block_size: int
    """The number of classes in the block, which is 0 if nobody gives birth."""
    imprimitivity_index: int | None
    """The period of the block's cycles, in steps: 1 if it is primitive, and None if it is empty."""
    exponent: int | None
    """The least power at which the block is positive, or None if it is not primitive."""


def fertile_classes(fertility: Floats, survival: Floats) -> Bools:
    """Return a mask [..., class] of the classes that give birth and that a newborn can reach."""
    reachable = np.ones(fertility.shape, dtype=bool)
    reachable[..., 1:] = np.logical_and.accumulate(survival[..., :-1] > 0, axis=-1)
    return reachable & (fertility > 0)


def block_sizes(fertility: Floats, survival: Floats) -> Ints:
    """Return the number of classes in each matrix's reproductive block, [...]."""
    return np.asarray(_fertile_class_numbers(fertility, survival).max(axis=-1))


def fertile_open_class_survival(fertility: Floats, survival: Floats) -> Floats:
    """Return the last class's diagonal entry if that class is fertile, or else 0, as [...]."""
    return np.where(fertile_classes(fertility, survival)[..., -1], survival[..., -1], 0)


def imprimitivity_indexes(fertility: Floats, survival: Floats) -> Ints:
    """Return the period of each reproductive block in steps, [...], or 0 if nobody gives birth."""
    periods = np.gcd.reduce(_fertile_class_numbers(fertility, survival), axis=-1)
    # A fertile last class that keeps its survivors is a cycle of length 1.
    return np.where(fertile_open_class_survival(fertility, survival) > 0, 1, periods)


def structure(fertile: Bools, *, loops: bool = False) -> Structure:
    """Return the structure of the block whose fertile classes are the mask `fertile` [class].

    `loops` says that the block's last class keeps its survivors, which is a cycle of length 1.
    """
    class_numbers: list[int] = (np.flatnonzero(fertile) + 1).tolist()
    if not class_numbers:
        return Structure(block_size=0, imprimitivity_index=None, exponent=None)
    index = 1 if loops else gcd(*class_numbers)
    exponent = _exponent(class_numbers, loops) if index == 1 else None
    return Structure(block_size=class_numbers[-1], imprimitivity_index=index, exponent=exponent)


def _fertile_class_numbers(fertility: Floats, survival: Floats) -> Ints:
    """Return each fertile class's number from 1, and 0 for the other classes, [..., class]."""
    return np.where(fertile_classes(fertility, survival), np.arange(1, fertility.shape[-1] + 1), 0)


def _exponent(fertile_numbers: Sequence[int], loops: bool) -> int:
    """Return the least power at which a primitive block is positive.

    Each row of the power is held as a bit set of its positive columns, so nothing can underflow.
    """
    size = fertile_numbers[-1]
    full_row = (1 << size) - 1
    rows = deque((1 << i for i in range(size)), maxlen=size)
    power = 0
    while power == 0 or any(row != full_row for row in rows):
        # One more step moves every row down, and the union of the fertile rows becomes the first.
        staying = rows[-1] if loops else 0
        rows.appendleft(reduce(or_, (rows[number - 1] for number in fertile_numbers)))
        rows[-1] |= staying
        power += 1
    return power
