"""Survival as a Markov chain over age classes, in which death is the absorbing state.

In each matrix, a column is the class that a person leaves and a row the class that she enters.

Source: Caswell (2001), Matrix Population Models.
"""

import numpy as np

from cohortflow.demography.arrays import Floats
from cohortflow.demography.leslie.matrix import dense


def survival_matrix(survival: Floats) -> Floats:
    """Return S [class, class], a Leslie matrix with these `survival` ratios and no births."""
    return dense(np.zeros_like(survival), survival)


def with_death(transient: Floats) -> Floats:
    """Return the chain's transition matrix, [class + 1, class + 1], whose last state is death.

    `transient` [class, class] is the survival matrix S. The result's columns sum to 1.
    """
    transition = np.pad(transient, (0, 1))
    transition[-1] = 1 - transition.sum(axis=0)
    return transition


def fundamental_matrix(transient: Floats) -> Floats:
    """Return (I − S)⁻¹ for the survival matrix S, `transient` [class, class].

    Entry (i, j) is the expected number of steps that a person now in class j begins in class i.
    """
    return np.linalg.inv(np.eye(len(transient)) - transient).astype(np.float64)
