"""The model, and the probabilities of its environments."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cohortflow.demography.arrays import Floats
from cohortflow.demography.matrices.spectrum import Spectrum


@dataclass(frozen=True)
class Model:
    matrices: Floats
    """[environment, class, class]."""
    transitions: Floats
    """[time, environment, environment]: Cohen's t(1), t(2), …. The last holds from then on."""
    initial: Floats
    """[environment]. The distribution of the first step's."""
    population: Floats
    """[class]."""

    def transition(self, step: int) -> Floats:
        """What leads from the environment of `step`, counted from 1, to that of the next."""
        return np.asarray(self.transitions[min(step, len(self.transitions)) - 1])

    def settled(self, arrived: Floats) -> Floats:
        """[environment, ...] at the first step, carried on to where the last transitions begin."""
        for transition in self.transitions[:-1]:
            arrived = np.tensordot(transition, arrived, axes=1)
        return arrived


def time_shares(transition: Floats, initial: Floats) -> Floats:
    """The expected share of all time that is spent in each environment, from `initial`."""
    shares = Spectrum.of(sparse.csr_array(transition)).long_run(initial[:, None])[:, 0]
    return np.asarray(shares / shares.sum())
