"""Weak ergodicity: how a sequence of matrices makes a population forget its start.

Hilbert's distance between positive x and y is ln max(x / y) − ln min(x / y). A matrix's diameter is
the greatest distance that it can leave between two populations.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from cohortflow.demography.arrays import Floats


def contraction(diameter: Floats) -> Floats:
    """Birkhoff's coefficient: the most of any distance that remains, as a share of it."""
    return np.tanh(diameter / 4)


def diameter(matrix: Floats) -> float:
    """Of one dense matrix: the greatest distance between two columns. Infinite if it has a zero."""
    if not matrix.all():
        return np.inf
    logs = np.log(matrix)
    return max(float(np.ptp(logs[:, j:] - logs[:, [j]], axis=0).max()) for j in range(len(matrix)))


def leslie_diameters(fertility: Floats, survival: Floats, block: int) -> Floats:
    """Of the first `block` rows and columns of each running product, [run, step].

    The matrices are [run, step, class]. Each row of a product is an earlier first row times a
    number, which no distance depends on. So the latest `block` first rows are all that is needed,
    unless the last class is in the block and keeps its survivors.
    """
    runs, steps, size = fertility.shape
    product = np.tile(np.eye(size, block), (runs, 1, 1))
    births, widest = np.empty((runs, block, steps)), np.zeros((runs, steps))
    loops = block == size and survival[..., -1].any()
    for step in range(steps):
        first = (fertility[:, step, :, None] * product).sum(axis=1)
        moved = survival[:, step, :, None] * product
        product[:, 0], product[:, 1:], births[..., step] = first, moved[:, :-1], first
        product[:, -1] += moved[:, -1]
        product /= np.maximum(product.max(axis=(1, 2), keepdims=True), np.finfo(float).tiny)
        if loops:
            widest[:, step] = list(map(diameter, product))
    if loops:
        return widest

    window = {"size": block, "origin": (block - 1) // 2, "mode": "constant"}
    is_positive = minimum_filter1d(births.min(axis=1), **window) > 0  # type: ignore[call-overload]
    logs = np.log(np.where(births > 0, births, 1))
    for j in range(block - 1):
        gaps = logs[:, j + 1 :] - logs[:, j, None]
        spread = maximum_filter1d(gaps, **window) - minimum_filter1d(gaps, **window)  # type: ignore[call-overload]
        widest = np.maximum(widest, spread.max(axis=1))
    return np.where(is_positive, widest, np.inf)
