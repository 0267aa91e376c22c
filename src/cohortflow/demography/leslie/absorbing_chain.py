"""Life as a Markov chain over age classes, in which death absorbs. Columns are origins."""

import numpy as np

from cohortflow.demography.arrays import Floats
from cohortflow.demography.leslie.matrix import dense


def survival_matrix(survival: Floats) -> Floats:
    """S, [class, class], from a Leslie matrix's `survival` [class]."""
    return dense(np.zeros_like(survival), survival)


def with_death(survival: Floats) -> Floats:
    """The transition matrix of `survival_matrix` S, with death as one more state, the last."""
    transition = np.pad(survival, (0, 1))
    transition[-1] = 1 - transition.sum(axis=0)
    return transition


def fundamental_matrix(survival: Floats) -> Floats:
    """(I − S)⁻¹: the steps that someone in each column's class will start in each row's."""
    return np.linalg.inv(np.eye(len(survival)) - survival).astype(np.float64)
