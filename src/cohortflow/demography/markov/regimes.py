"""A Markov chain of growth regimes, fitted to a sequence of observed projection matrices.

A regime is a group of steps with similar growth. Each transition probability is estimated by the
observed share of that transition.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.matrices.graph import classes_of


@dataclass(frozen=True)
class Fit:
    """A Markov chain of regimes, with the observations that it was fitted to."""

    labels: Ints
    """The regime of each observed step, [step], numbered from 0 for the slowest growth."""
    counts: Floats
    """The numbers of observed transitions, [next regime, regime]."""
    is_absorbing: bool
    """Whether some regime, once left, is never seen again."""
    transition: Floats
    """The transition probabilities, [next regime, regime]. Each column sums to 1."""
    stationary: Floats
    """The stationary distribution of the chain, [regime]."""


def fit(growth: Floats, regimes: int) -> Fit:
    """Return the chain that ranks steps by `growth` [step] into `regimes` groups of similar size.

    A trend makes the observed chain absorbing, and its last regime would then be the whole long
    run. So such a sequence is closed into a circle, by one more transition from its end to its
    start. Every regime then recurs, for exactly the share of the time that it was observed.
    """
    ranks = np.argsort(np.argsort(growth, kind="stable"), kind="stable")
    labels = ranks * regimes // len(growth)
    counts = np.zeros((regimes, regimes))
    np.add.at(counts, (labels[1:], labels[:-1]), 1)
    is_absorbing = len(classes_of(sparse.csr_array(counts))) > 1

    closed_counts = counts.copy()
    # A single regime is closed too, since a single step would leave it with no transition.
    if is_absorbing or regimes == 1:
        closed_counts[labels[0], labels[-1]] += 1
    transition = closed_counts / closed_counts.sum(axis=0)
    # Adding 1 to every entry of I − t joins the equations t π = π and Σ π = 1 into one system.
    stationary = np.linalg.solve(np.eye(regimes) - transition + 1, np.ones(regimes))
    return Fit(labels, counts, is_absorbing, transition, stationary)
