"""The axes of a projection's arrays: years, sexes and age classes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Ints
from cohortflow.tables.wide import long_table


@dataclass(frozen=True)
class Grid:
    """The years, sexes and age classes on which some locations are projected."""

    years: Ints
    """The base year, and then the end of each step."""
    sexes: list[str]
    """The sexes that are projected, women first."""
    classes: pd.DataFrame
    """The `age` and `age_width` of each class. An open class has a null width."""

    @property
    def step(self) -> int:
        """The length of a step, in years."""
        return int(self.years[1] - self.years[0])

    @cached_property
    def ages(self) -> Ints:
        """The lower bound of each age class, in years."""
        return self.classes["age"].to_numpy(np.int64)

    @property
    def end_age(self) -> int | None:
        """The age at which the last class ends, or None if the class is open."""
        width = self.classes["age_width"].iloc[-1]
        return None if pd.isna(width) else int(self.ages[-1] + width)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A table with a row for each cell of an array [year, sex, class], in the array's order."""
        by_sex = long_table(pd.DataFrame({"sex": self.sexes}), self.classes)
        return long_table(pd.DataFrame({"year": self.years}), by_sex)

    def span(self) -> dict[str, object]:
        """Return the base year, the end year and the step, as the manifest records them."""
        return {"base_year": int(self.years[0]), "end_year": int(self.years[-1]), "step": self.step}
