"""A population in a Markov environment, and the probabilities of its environments.

Source: Cohen (1977), "Ergodicity of age structure in populations with Markovian vital rates, III",
Advances in Applied Probability 9.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Floats
from cohortflow.demography.matrices.spectrum import Spectrum


@dataclass(frozen=True)
class Model:
    """A population whose projection matrix is picked at each step by a Markov chain."""

    matrices: Floats
    """The projection matrix of each environment, [environment, class, class]."""
    transitions: Floats
    """The chain's transition matrices t(1), t(2), …, as [time, next environment, environment].

    The last one holds for all later steps.
    """
    initial: Floats
    """The probability of each environment in the first step, [environment]."""
    population: Floats
    """The population before the first step, [class]."""

    def transition(self, step: int) -> Floats:
        """Return the transition matrix from `step`, counted from 1, to the next step."""
        return np.asarray(self.transitions[min(step, len(self.transitions)) - 1])

    def carried_to_last_transition(self, probabilities: Floats) -> Floats:
        """Return the first step's `probabilities` [environment, ...], carried forward in time.

        They are carried to the step from which the transition matrix no longer changes.
        """
        for transition in self.transitions[:-1]:
            probabilities = np.tensordot(transition, probabilities, axes=1)
        return probabilities


def time_shares(transition: Floats, initial: Floats) -> Floats:
    """Return the expected long-run share of time spent in each environment, [environment].

    The columns of `transition` sum to 1. The `initial` probabilities [environment] matter only if
    the chain has several closed sets of environments.
    """
    shares = Spectrum.of(sparse.csr_array(transition)).long_run(initial[:, None])[:, 0]
    return np.asarray(shares / shares.sum())
