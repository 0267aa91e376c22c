"""One Leslie matrix's survival as an absorbing Markov chain, with its states named."""

from typing import NamedTuple

import pandas as pd

from cohortflow.demography.leslie.absorbing_chain import (
    fundamental_matrix,
    survival_matrix,
    with_death,
)


class AbsorbingChain(NamedTuple):
    """States are named by their ages. A column is an origin, and a row a destination."""

    transition: pd.DataFrame
    """The age classes and `dead`. Each column sums to 1."""
    survival: pd.DataFrame
    """S: the age classes alone."""
    fundamental: pd.DataFrame
    """(I − S)⁻¹."""
    survivorship: pd.Series
    """Its first column: the chance of reaching each class, or the steps begun in an open one."""
    expected_steps: pd.Series
    """Its column sums: the steps that someone in each class will begin alive, this one included."""
    nrr: float
    """The first row of the Leslie matrix times `survivorship`."""
    first_row_sum: float
    """The matrix's own gross rate. Unlike `grr`, it allows for deaths within a step."""

    @classmethod
    def of(cls, matrix: pd.DataFrame) -> "AbsorbingChain":
        ages, first_row = matrix["age"].tolist(), matrix["fertility"].to_numpy()
        survival = survival_matrix(matrix["survival"].to_numpy())
        fundamental = pd.DataFrame(fundamental_matrix(survival), ages, ages)
        return cls(
            transition=pd.DataFrame(with_death(survival), [*ages, "dead"], [*ages, "dead"]),
            survival=pd.DataFrame(survival, ages, ages),
            fundamental=fundamental,
            survivorship=fundamental.iloc[:, 0].rename(None),
            expected_steps=fundamental.sum(),
            nrr=float(first_row @ fundamental.iloc[:, 0]),
            first_row_sum=float(first_row.sum()),
        )
