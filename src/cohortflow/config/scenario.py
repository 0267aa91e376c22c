"""The config's scenarios, groups of locations, and cohorts to trace through a projection."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cohortflow.config.section import Age, Number, Section, Text, Texts, Year, listed, lowered
from cohortflow.config.source import Source

BuiltIn = Literal["baseline", "zero_migration", "constant", "instant_replacement"]
BUILT_IN: tuple[BuiltIn, ...] = get_args(BuiltIn)
Component = Literal["mortality", "fertility", "migration"]
COMPONENTS: tuple[Component, ...] = get_args(Component)


def _require_text(name: str) -> str:
    if not name.strip() or "\0" in name:
        raise ValueError("a name should have some text")
    return name


def _reject_built_in(name: str) -> str:
    if name in BUILT_IN:
        raise ValueError("this scenario is built in. Give yours another name, with `based_on`")
    return name


Name = Annotated[Text, AfterValidator(_require_text)]
ScenarioName = Annotated[Name, AfterValidator(_reject_built_in)]


class Change(Section):
    """One change to mortality, fertility or migration, and the years, ages and places it covers."""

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
    def _check_kind_and_ranges(self) -> Self:
        alternatives = [self.input or None, self.scale, self.shift, self.target]
        if sum(value is not None for value in alternatives) != 1:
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
    """A user's scenario: a built-in scenario, and the changes to make to its rates."""

    based_on: Annotated[BuiltIn, BeforeValidator(lowered)] = Field(
        "baseline", description="The scenario to start from"
    )
    mortality: Changes = Field([], description="A change, or a list of them to make in turn")
    fertility: Changes = Field([], description="Likewise")
    migration: Changes = Field([], description="Likewise")

    @model_validator(mode="after")
    def _check_changes(self) -> Self:
        if any(change.sex for change in self.fertility):
            raise ValueError("fertility is of women, so it takes no `sex`")
        fertility_targets = [change.target for change in self.fertility]
        if any(target is not None and not 0 <= target <= 100 for target in fertility_targets):
            raise ValueError("a `target` of fertility is in births per woman, from 0 to 100")
        mortality_targets = [change.target for change in self.mortality]
        if any(target is not None and not 0 < target <= 1000 for target in mortality_targets):
            raise ValueError(
                "a `target` of mortality is a life expectancy, above 0 and up to 1,000"
            )
        if any(change.scale == 0 for change in self.mortality):
            raise ValueError("a `scale` of mortality should be above 0, or nobody would ever die")
        return self

    def changes(self) -> Iterator[tuple[Component, Change]]:
        """Yield each change with its component: mortality first, then fertility, then migration."""
        for component in COMPONENTS:
            for change in getattr(self, component):
                yield component, change


def changes_with_inputs(scenarios: dict[str, Scenario]) -> list[tuple[str, Component, Change]]:
    """Return the scenario's name, the component and the change, for each change that reads files.

    A change's position in this list identifies the data that is read for it.
    """
    return [
        (name, component, change)
        for name, scenario in scenarios.items()
        for component, change in scenario.changes()
        if change.input
    ]


class Groups(Section):
    """The sums of locations to add to the projections."""

    everywhere: Name | None = Field(
        None, description="A name for the sum of all locations, such as World"
    )
    regions: bool = Field(False, description="Whether to sum each region of `locations`")
    own: dict[Name, Annotated[Texts, Field(min_length=1)]] = Field(
        {}, description="For each group of your own, its locations or regions"
    )

    @property
    def are_wanted(self) -> bool:
        """Whether the config asks for any sum of locations."""
        return bool(self.everywhere or self.regions or self.own)


class Trace(Section):
    """A cohort to follow, with its descendants, through the projection."""

    location: Text = Field(description="Where the cohort lives")
    born: Year | None = Field(None, description="A year in which some of it is born")
    age: Age | None = Field(None, description="Or else, the age of some of it in the base year")

    @model_validator(mode="after")
    def _check_born_or_age(self) -> Self:
        if (self.born is None) == (self.age is None):
            raise ValueError("give either `born` or `age`")
        return self
