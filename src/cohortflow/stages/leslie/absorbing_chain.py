"""The survival in one Leslie matrix as a Markov chain, in which death is the absorbing state.

The method is in Caswell (2001), Matrix Population Models.
"""

from typing import NamedTuple

import pandas as pd

from cohortflow.demography.leslie.absorbing_chain import (
    fundamental_matrix,
    survival_matrix,
    with_death,
)


class AbsorbingChain(NamedTuple):
    """The absorbing Markov chain of one Leslie matrix's survival ratios.

    Each state is labelled with the lower bound of its age class. In each matrix, a column is the
    state that is left and a row is the state that is entered.
    """

    transition: pd.DataFrame
    """The transition matrix of the age classes and the state `dead`. Each column sums to 1."""
    survival: pd.DataFrame
    """The survival matrix S, which is the transition matrix without the state `dead`."""
    fundamental: pd.DataFrame
    """The fundamental matrix (I − S)⁻¹: the expected steps begun in each class, from each class."""
    survivorship: pd.Series
    """The first column of `fundamental`: the chance of reaching each class from the first.

    For an open last class, it is the expected number of steps begun in that class.
    """
    expected_steps: pd.Series
    """The column sums of `fundamental`: the expected steps begun alive, counting the first."""
    nrr: float
    """The net reproduction rate: the first row of the Leslie matrix times `survivorship`."""
    first_row_sum: float
    """The sum of the matrix's first row. Unlike `grr`, it allows for deaths within a step."""

    @classmethod
    def of(cls, matrix: pd.DataFrame) -> "AbsorbingChain":
        """Return the chain of one matrix, which is given as its rows of the `leslie` table."""
        ages = matrix["age"].tolist()
        states = [*ages, "dead"]
        first_row = matrix["fertility"].to_numpy()
        survival = survival_matrix(matrix["survival"].to_numpy())
        fundamental = pd.DataFrame(fundamental_matrix(survival), index=ages, columns=ages)
        return cls(
            transition=pd.DataFrame(with_death(survival), index=states, columns=states),
            survival=pd.DataFrame(survival, index=ages, columns=ages),
            fundamental=fundamental,
            survivorship=fundamental.iloc[:, 0].rename(None),
            expected_steps=fundamental.sum(),
            nrr=float(first_row @ fundamental.iloc[:, 0]),
            first_row_sum=float(first_row.sum()),
        )
