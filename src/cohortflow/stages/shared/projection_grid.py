"""The axes of a projection's arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Ints
from cohortflow.tables.wide import long_table


@dataclass(frozen=True)
class Grid:
    years: Ints
    """The base year, then the end of each step."""
    sexes: list[str]
    """Women first."""
    classes: pd.DataFrame
    """Their `age` and `age_width`."""

    @property
    def step(self) -> int:
        return int(self.years[1] - self.years[0])

    @cached_property
    def ages(self) -> Ints:
        return self.classes["age"].to_numpy(np.int64)

    @property
    def end(self) -> int | None:
        """The age at which the last class ends, unless it is open."""
        width = self.classes["age_width"].iloc[-1]
        return None if pd.isna(width) else int(self.ages[-1] + width)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row for each year, sex and class."""
        by_sex = long_table(pd.DataFrame({"sex": self.sexes}), self.classes)
        return long_table(pd.DataFrame({"year": self.years}), by_sex)

    def span(self) -> dict[str, object]:
        return {"base_year": int(self.years[0]), "end_year": int(self.years[-1]), "step": self.step}
