"""A chain of regimes, fitted to a run of observed matrices."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.matrices.graph import classes_of


@dataclass(frozen=True)
class Fit:
    labels: Ints
    """[step]. The regime of each, from 0 for the slowest growth."""
    counts: Floats
    """[to, from], as observed."""
    is_absorbing: bool
    """Whether some regime, once left, is never seen again."""
    transition: Floats
    stationary: Floats


def fit(growth: Floats, regimes: int) -> Fit:
    """Steps are ranked by their `growth` [step], and dealt into regimes of about equal size.

    A trend makes the counted chain absorbing, and its last regime would then be the whole long run.
    So such a run is closed into a circle, by one more transition from its end to its start. Every
    regime then recurs, for just the share of the time that it was observed.
    """
    ranks = np.argsort(np.argsort(growth, kind="stable"), kind="stable")
    labels, counts = ranks * regimes // len(growth), np.zeros((regimes, regimes))
    np.add.at(counts, (labels[1:], labels[:-1]), 1)
    is_absorbing = len(classes_of(sparse.csr_array(counts))) > 1
    used = counts.copy()
    used[labels[0], labels[-1]] += is_absorbing or regimes == 1
    transition = used / used.sum(axis=0)
    stationary = np.linalg.solve(np.eye(regimes) - transition + 1, np.ones(regimes))
    return Fit(labels, counts, is_absorbing, transition, stationary)
