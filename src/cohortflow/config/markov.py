"""The config's `markov` section: the settings of the Markov stage."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cohortflow.config.scenario import Name
from cohortflow.config.section import Age, Number, Section, Seed, Whole, Year

_Factor = Annotated[Number, Field(ge=0, le=1000)]


class OwnRegime(Section):
    """A kind of year that the user defines, such as an epidemic, and that comes at random."""

    probability: Annotated[Number, Field(gt=0, le=1)] = Field(
        description="That any one year is such"
    )
    mortality: Annotated[_Factor, Field(gt=0)] = Field(
        1, description="A factor on death rates in that year"
    )
    fertility: _Factor = Field(1, description="A factor on birth rates")
    from_age: Age = Field(0, description="The youngest age whose death rates it changes")


class MarkovSettings(Section):
    """How each location's observed rates are grouped into regimes, and how paths are simulated."""

    seed: Seed = Field(
        0, description="With a location's name, it fixes that location's random numbers"
    )
    from_year: Year | None = Field(None, description="The window's first year. Default: the data's")
    to_year: Year | None = Field(
        None, description="Its last. It is never past `last_observed_year`"
    )
    regimes: Annotated[Whole, Field(ge=1, le=10)] = Field(
        3, description="How many to group the observed steps into"
    )
    own_regimes: dict[Name, OwnRegime] = Field(
        {},
        max_length=10,
        description="By name, [years that come at random](../docs/markov.md#regimes-of-your-own)",
    )
    years: Annotated[Whole, Field(ge=1, le=1000)] = Field(
        80, description="How far the quantiles reach"
    )
    paths: Annotated[Whole, Field(ge=10, le=100_000)] = Field(
        500, description="For the quantiles. A fifth as many, much longer, give the growth rate"
    )

    @model_validator(mode="after")
    def _check_years_and_probabilities(self) -> Self:
        if (
            self.from_year is not None
            and self.to_year is not None
            and self.from_year > self.to_year
        ):
            raise ValueError("`from_year` should not be after `to_year`")
        if sum(regime.probability for regime in self.own_regimes.values()) > 1 + 1e-9:
            raise ValueError("the probabilities of `own_regimes` should sum to at most 1")
        return self
