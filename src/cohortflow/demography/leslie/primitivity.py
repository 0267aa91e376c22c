"""What the zero pattern of a Leslie matrix says about its long run."""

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
    """The reproductive block: the classes up to the last one that gives birth."""

    block_size: int
    imprimitivity_index: int | None
    """The period of its cycles: 1 if it is primitive, None if there is no block."""
    exponent: int | None
    """The least power at which it is positive, if there is one."""


def fertile_classes(fertility: Floats, survival: Floats) -> Bools:
    """The classes [..., class] that give birth and that a newborn can reach."""
    reachable = np.ones(fertility.shape, dtype=bool)
    reachable[..., 1:] = np.logical_and.accumulate(survival[..., :-1] > 0, axis=-1)
    return reachable & (fertility > 0)


def block_sizes(fertility: Floats, survival: Floats) -> Ints:
    """The number of classes [...] in each reproductive block."""
    numbers = np.arange(1, fertility.shape[-1] + 1)
    return np.asarray((fertile_classes(fertility, survival) * numbers).max(axis=-1))


def mothers_staying(fertility: Floats, survival: Floats) -> Floats:
    """The diagonal entry [...] of a last class that is part of the block, and else 0."""
    return np.where(fertile_classes(fertility, survival)[..., -1], survival[..., -1], 0)


def imprimitivity_indexes(fertility: Floats, survival: Floats) -> Ints:
    """That of each block [...], or 0 if there is none."""
    lengths = fertile_classes(fertility, survival) * np.arange(1, fertility.shape[-1] + 1)
    return np.where(mothers_staying(fertility, survival) > 0, 1, np.gcd.reduce(lengths, axis=-1))


def structure(fertile: Bools, *, loops: bool = False) -> Structure:
    """The block of one pattern [class]. Its index is the GCD of the fertile classes, from 1.

    If it `loops`, its last class keeps its survivors, which is a cycle of length 1.
    """
    classes: list[int] = (np.flatnonzero(fertile) + 1).tolist()
    if not classes:
        return Structure(0, None, None)
    index = 1 if loops else gcd(*classes)
    return Structure(classes[-1], index, _exponent(classes, loops) if index == 1 else None)


def _exponent(fertile: Sequence[int], loops: bool) -> int:
    """Raise a primitive pattern until it is full. Rows are bit sets, so nothing underflows."""
    size = fertile[-1]
    full = (1 << size) - 1
    rows = deque((1 << i for i in range(size)), maxlen=size)
    power = 0
    while power == 0 or any(row != full for row in rows):
        # One more step moves every row down, and the fertile rows together make the first.
        stayers = rows[-1] if loops else 0
        rows.appendleft(reduce(or_, (rows[i - 1] for i in fertile)))
        rows[-1] |= stayers
        power += 1
    return power
