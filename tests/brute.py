"""The structure of zero patterns from their definitions, by raising them to every power."""

import numpy as np


def structures(patterns):
    """For patterns [case, n, n]: which states communicate, each state's period, and the exponent.

    A period is 0 for a state that never returns, and the exponent 0 if no power is positive.
    """
    size = patterns.shape[-1]
    step = patterns.astype(np.int64)
    power = np.broadcast_to(np.eye(size, dtype=np.int64), step.shape)
    reached, periods = power > 0, np.zeros(step.shape[:2], dtype=np.int64)
    exponents = np.zeros(len(step), dtype=np.int64)
    for t in range(1, size * size + size + 1):
        power = np.sign(step @ power)
        reached = reached | (power > 0)
        periods = np.gcd(periods, t * np.diagonal(power, axis1=1, axis2=2))
        exponents[(exponents == 0) & power.all(axis=(1, 2))] = t
    return reached & reached.transpose(0, 2, 1), periods, exponents


def hilbert_diameter(matrix):
    """ln of the greatest cross ratio."""
    if not (matrix > 0).all():
        return np.inf
    logs = np.log(matrix)
    gaps = logs[:, :, None] - logs[:, None, :]
    return (gaps[:, None] - gaps[None]).max()
