"""Array types, and the array idioms that the formulas share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def ratio(top: Floats, bottom: Floats, undefined: float = np.nan) -> Floats:
    """top / bottom, with `undefined` wherever the bottom is zero."""
    out = np.full(np.broadcast_shapes(top.shape, bottom.shape), undefined)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def survivorship(survival: Floats) -> Floats:
    """The chance of reaching each class from the first, given the chance of each move on."""
    reached = np.ones_like(survival)
    np.cumprod(survival[..., :-1], axis=-1, out=reached[..., 1:])
    return reached


def following(values: Floats) -> Floats:
    """Each class's next one, [..., class]. The last class is followed by itself."""
    return np.concatenate([values[..., 1:], values[..., -1:]], axis=-1)
