"""Runs of equal values, as the positions at which they start."""

import numpy as np
from numpy.typing import NDArray


def lengths_of(starts: NDArray[np.int64], rows: int) -> NDArray[np.int64]:
    return np.asarray(np.append(starts[1:], rows)[: len(starts)] - starts)


def changes(codes: np.ndarray) -> NDArray[np.int64]:
    """Where the runs of equal numbers start."""
    is_new = np.ones(len(codes), dtype=bool)
    np.not_equal(codes[1:], codes[:-1], out=is_new[1:])
    return np.flatnonzero(is_new)
