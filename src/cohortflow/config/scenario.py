"""What a projection can be asked: scenarios, groups of locations, and cohorts to trace."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cohortflow.config.section import Age, Number, Section, Text, Texts, Year, listed, lowered
from cohortflow.config.source import Source

BuiltIn = Literal["baseline", "zero_migration", "constant", "instant_replacement"]
BUILT_IN: tuple[BuiltIn, ...] = get_args(BuiltIn)
Component = Literal["mortality", "fertility", "migration"]
COMPONENTS: tuple[Component, ...] = get_args(Component)


def _named(name: str) -> str:
    if not name.strip() or "\0" in name:
        raise ValueError("a name should have some text")
    return name


def _not_built_in(name: str) -> str:
    if name in BUILT_IN:
        raise ValueError("this scenario is built in. Give yours another name, with `based_on`")
    return name


Name = Annotated[Text, AfterValidator(_named)]
ScenarioName = Annotated[Name, AfterValidator(_not_built_in)]


class Change(Section):
    input: list[Source] = Field([], description="Other files to take the rates from")
    scale: Annotated[Number, Field(ge=0, le=1e6)] | None = Field(
        None, description="A factor on the rates or migrants"
    )
    shift: Number | None = Field(
        None,
        description="What to add to the level: total fertility, life expectancy at birth, or net "
        "migrants a year",
    )
    target: Number | None = Field(None, description="The level to move to, and then to stay at")
    by: Year | None = Field(
        None, description="The year by which the change is whole. Default: at once"
    )
    from_year: Year | None = Field(
        None, description="The first year to change. Default: the base year"
    )
    to_year: Year | None = Field(None, description="The last year to change")
    from_age: Age = Field(0, description="The youngest age to change")
    to_age: Age | None = Field(None, description="The oldest age to change")
    sex: Annotated[Literal["female", "male"] | None, BeforeValidator(lowered)] = Field(
        None, description="The sex to change, in mortality or migration. Default: both"
    )
    locations: Texts = Field(
        [], description="The locations, regions or groups to change. Default: all"
    )

    @model_validator(mode="after")
    def _is_one_change(self) -> Self:
        if [self.input or None, self.scale, self.shift, self.target].count(None) != 3:
            raise ValueError(
                "give one of `input`, `scale`, `shift` and `target`. For more, write a list"
            )
        for names in (("from_year", "by", "to_year"), ("from_age", "to_age")):
            given = [getattr(self, name) for name in names if getattr(self, name) is not None]
            if given != sorted(given):
                raise ValueError(
                    f"{', '.join(f'`{name}`' for name in names)} should be in that order"
                )
        return self


Changes = Annotated[list[Change], BeforeValidator(listed)]


class Scenario(Section):
    based_on: Annotated[BuiltIn, BeforeValidator(lowered)] = Field(
        "baseline", description="The scenario to start from"
    )
    mortality: Changes = Field([], description="A change, or a list of them to make in turn")
    fertility: Changes = Field([], description="Likewise")
    migration: Changes = Field([], description="Likewise")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if any(change.sex for change in self.fertility):
            raise ValueError("fertility is of women, so it takes no `sex`")
        if any(c.target is not None and not 0 <= c.target <= 100 for c in self.fertility):
            raise ValueError("a `target` of fertility is in births per woman, from 0 to 100")
        if any(c.target is not None and not 0 < c.target <= 1000 for c in self.mortality):
            raise ValueError(
                "a `target` of mortality is a life expectancy, above 0 and up to 1,000"
            )
        if any(change.scale == 0 for change in self.mortality):
            raise ValueError("a `scale` of mortality should be above 0, or nobody would ever die")
        return self

    def changes(self) -> Iterator[tuple[Component, Change]]:
        return ((kind, change) for kind in COMPONENTS for change in getattr(self, kind))


def other_inputs(scenarios: dict[str, Scenario]) -> list[tuple[str, Component, Change]]:
    """Each change that reads files, with its scenario. Its place in this list names its data."""
    return [
        (name, kind, change)
        for name, scenario in scenarios.items()
        for kind, change in scenario.changes()
        if change.input
    ]


class Groups(Section):
    everywhere: Name | None = Field(
        None, description="A name for the sum of all locations, such as World"
    )
    regions: bool = Field(False, description="Whether to sum each region of `locations`")
    own: dict[Name, Annotated[Texts, Field(min_length=1)]] = Field(
        {}, description="For each group of your own, its locations or regions"
    )

    @property
    def are_wanted(self) -> bool:
        return bool(self.everywhere or self.regions or self.own)


class Trace(Section):
    location: Text = Field(description="Where the cohort lives")
    born: Year | None = Field(None, description="A year in which some of it is born")
    age: Age | None = Field(None, description="Or else, the age of some of it in the base year")

    @model_validator(mode="after")
    def _is_one_cohort(self) -> Self:
        if (self.born is None) == (self.age is None):
            raise ValueError("give either `born` or `age`")
        return self
