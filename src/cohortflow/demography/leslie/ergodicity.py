"""Weak ergodicity: how a sequence of matrices makes a population forget its first age structure.

Hilbert's projective distance between positive vectors x and y is ln max(x / y) − ln min(x / y). The
diameter of a matrix is the greatest distance between two populations that it has multiplied.

Source: Birkhoff (1957), "Extensions of Jentzsch's theorem", Trans. Amer. Math. Soc. 85.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from cohortflow.demography.arrays import Floats


def contraction(diameter: Floats) -> Floats:
    """Return Birkhoff's contraction coefficient, tanh(Δ / 4), for each diameter Δ.

    At most this share of the distance between two populations remains after the matrix is applied.
    """
    return np.tanh(diameter / 4)


def diameter(matrix: Floats) -> float:
    """Return the greatest Hilbert distance between two columns of `matrix` [class, class].

    The diameter is infinite if any entry is zero.
    """
    if not matrix.all():
        return np.inf
    logs = np.log(matrix)
    return max(float(np.ptp(logs[:, j:] - logs[:, [j]], axis=0).max()) for j in range(len(matrix)))


def leslie_diameters(fertility: Floats, survival: Floats, block_size: int) -> Floats:
    """Return the diameter of the product of Leslie matrices up to each step, [sequence, step].

    The first rows `fertility` and the ratios `survival` are [sequence, step, class]. The diameter
    is measured on the product's first `block_size` rows and columns.

    Each row of a product is a multiple of an earlier product's first row, and no distance depends
    on the multiple. So the latest `block_size` first rows are enough, unless the last class is in
    the block and keeps its survivors.
    """
    sequences, steps, class_count = fertility.shape
    last_class_loops = (block_size == class_count) & survival[..., -1].any(axis=-1)
    product = np.tile(np.eye(class_count, block_size), (sequences, 1, 1))
    first_rows = np.empty((sequences, block_size, steps))
    diameters = np.zeros((sequences, steps))
    for step in range(steps):
        births = (fertility[:, step, :, None] * product).sum(axis=1)
        survivors = survival[:, step, :, None] * product
        first_rows[..., step] = births
        product[:, 0] = births
        product[:, 1:] = survivors[:, :-1]
        product[:, -1] += survivors[:, -1]
        # Rescaling changes no distance, and keeps a long product within the range of a float.
        product /= np.maximum(product.max(axis=(1, 2), keepdims=True), np.finfo(float).tiny)
        diameters[last_class_loops, step] = [diameter(m) for m in product[last_class_loops]]
    diameters[~last_class_loops] = _diameters_from_first_rows(first_rows[~last_class_loops])
    return diameters


def _diameters_from_first_rows(first_rows: Floats) -> Floats:
    """Return the diameters [sequence, step] of square matrices made of the latest first rows.

    `first_rows` is [sequence, column, step].
    """
    sequences, block_size, steps = first_rows.shape
    # This origin makes a filter look at the current step and the `block_size` − 1 before it.
    origin = (block_size - 1) // 2

    def running_min(by_step: Floats) -> Floats:
        return np.asarray(minimum_filter1d(by_step, block_size, mode="constant", origin=origin))

    def running_max(by_step: Floats) -> Floats:
        return np.asarray(maximum_filter1d(by_step, block_size, mode="constant", origin=origin))

    is_positive = running_min(first_rows.min(axis=1)) > 0
    logs = np.log(np.where(first_rows > 0, first_rows, 1))
    diameters = np.zeros((sequences, steps))
    for column in range(block_size - 1):
        log_ratios = logs[:, column + 1 :] - logs[:, column, None]
        distances = running_max(log_ratios) - running_min(log_ratios)
        diameters = np.maximum(diameters, distances.max(axis=1))
    return np.where(is_positive, diameters, np.inf)
