"""Array types, and the array operations that many of the formulas share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def ratio(numerator: Floats, denominator: Floats, undefined: float = np.nan) -> Floats:
    """Return the elementwise quotient, with `undefined` wherever the denominator is zero.

    A quotient that is too large for a float is NaN.
    """
    quotient = np.full(np.broadcast_shapes(numerator.shape, denominator.shape), undefined)
    is_defined = denominator != 0
    with np.errstate(over="ignore"):
        np.divide(numerator, denominator, out=quotient, where=is_defined)
    quotient[np.isinf(quotient) & is_defined] = np.nan
    return quotient


def survivorship(survival: Floats) -> Floats:
    """Return the probability of reaching each class from the first, [..., class].

    `survival` [..., class] is the probability of passing from each class to the next.
    """
    reached = np.ones_like(survival)
    np.cumprod(survival[..., :-1], axis=-1, out=reached[..., 1:])
    return reached


def following(values: Floats) -> Floats:
    """Return, for each class of `values` [..., class], the value of the next class.

    The last class keeps its value, because the survivors of an open class stay in it.
    """
    return np.concatenate([values[..., 1:], values[..., -1:]], axis=-1)
