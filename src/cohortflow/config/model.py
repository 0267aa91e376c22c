"""The config model. Defaults, validation and the reference page all come from it."""

from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator
from pydantic_core import PydanticCustomError

from cohortflow.config.limits import Limits
from cohortflow.config.markov import MarkovSettings
from cohortflow.config.scenario import (
    Component,
    Groups,
    Scenario,
    ScenarioName,
    Trace,
    changes_with_inputs,
)
from cohortflow.config.section import Age, Number, Section, Text, Whole, Year, listed, lowered
from cohortflow.config.source import Source

Kind = Literal[
    "mortality",
    "exposure",
    "fertility",
    "population",
    "migration",
    "sex_ratio",
    "leslie",
    "moves",
    "locations",
]
KINDS: tuple[Kind, ...] = get_args(Kind)

_ANY_CASE = BeforeValidator(lowered)


class Inputs(Section):
    """The sources of each kind of input."""

    mortality: list[Source] = Field(
        [], description="Death rates, deaths, qx or lx, for life tables"
    )
    exposure: list[Source] = Field([], description="Person-years, for deaths and births")
    fertility: list[Source] = Field([], description="Birth rates or births, for matrices")
    population: list[Source] = Field([], description="People by sex and age, for projections")
    migration: list[Source] = Field([], description="Net migrants, in total or by sex and age")
    sex_ratio: list[Source] = Field(
        [], description="Boys per girl; else 0.4886 of births are girls"
    )
    leslie: list[Source] = Field(
        [], description="Ready matrices: survival and fertility by age, for any species"
    )
    moves: list[Source] = Field(
        [], description="Moves between regions by origin, destination and age"
    )
    locations: list[Source] = Field([], description="Names and regions")

    @model_validator(mode="after")
    def _has_what_each_needs(self) -> Self:
        if not self.mortality and (self.fertility or self.exposure or not self.leslie):
            raise PydanticCustomError("lacks_mortality", "mortality is missing")
        if self.moves and not (self.fertility or self.leslie):
            raise ValueError("`moves` need each region's matrix. Give `fertility` or `leslie` too")
        return self

    def by_kind(self) -> dict[Kind, list[Source]]:
        """Return the sources of every kind, in the order of `KINDS`."""
        return {kind: getattr(self, kind) for kind in KINDS}

    def all(self) -> list[Source]:
        """Return the sources of all kinds as one list."""
        return [source for sources in self.by_kind().values() for source in sources]


class LifeTableSettings(Section):
    """How life tables are made from death rates."""

    method: Annotated[Literal["auto", "un", "hmd", "constant_hazard"], _ANY_CASE] = Field(
        "auto",
        description="How a(x) is found where it is not given. `auto` is `hmd` for single ages "
        "with an exposure, and else `un`",
    )
    infant_rule: Annotated[Literal["andreev_kingkade", "coale_demeny"], _ANY_CASE] = Field(
        "andreev_kingkade", description="The rule for a(0)"
    )
    old_age: Annotated[Literal["auto", "none", "kannisto"], _ANY_CASE] = Field(
        "auto", description="Smoothing of the oldest ages. `auto` leaves finished rates alone"
    )
    ages: Annotated[Literal["as_given", "single", "abridged"] | list[Age], _ANY_CASE] = Field(
        "as_given",
        description="The tables' age groups: `as_given`, `single`, `abridged` (0, 1, 5, 10, …), "
        "or a list of lower bounds, the last of them open",
    )
    open_age: Annotated[Age, Field(ge=1)] | None = Field(
        None, description="The age to extend or collapse the tables to. Default: each one's own"
    )
    pool_years: Annotated[Whole, Field(ge=1, le=100)] = Field(
        1, description="How many years of deaths and exposure make one table"
    )
    both_sexes: bool = Field(
        True, description="Whether to make a `total` table from the two sexes, where none is given"
    )

    @model_validator(mode="after")
    def _has_one_grid(self) -> Self:
        if isinstance(self.ages, list):
            if not self.ages or self.ages != sorted(set(self.ages)):
                raise ValueError("`ages` should rise, as in [0, 1, 15, 65]")
            if self.open_age not in (None, self.ages[-1]):
                raise ValueError("the last of `ages` is the open age, so drop `open_age`")
        return self


class LeslieSettings(Section):
    """How Leslie matrices are made from life tables and birth rates."""

    step: Annotated[Whole, Field(ge=1, le=150)] | Literal["auto"] = Field(
        "auto",
        description="Years per step. `auto` is the finest that a location's data supports; "
        "for a finer one, the data is graduated",
    )
    birth_timing: Annotated[Literal["flow", "pulse"], _ANY_CASE] = Field(
        "flow",
        description="Whether births flow through a step, or come in one pulse from the class that "
        "each woman starts it in",
    )


class MultistateSettings(Section):
    """How the regions or states of a system are linked, apart from the moves."""

    born_into: Text | None = Field(
        None, description="The state that all children start in. Default: their mother's"
    )


class ProjectionSettings(Section):
    """The years of the projections, how migrants enter them, and the cohorts to follow."""

    base_year: Year | None = Field(
        None,
        description="Default: for each location, the latest year with a population that lies "
        "within its rates or directly follows them",
    )
    end_year: Year | None = Field(None, description="Default: 80 years after the base year")
    migration_timing: Annotated[Literal["even", "end"], _ANY_CASE] = Field(
        "even", description="Whether migrants come half at each end of a step, or all at its end"
    )
    migration_schedule: dict[Age, Annotated[Number, Field(ge=0)]] = Field(
        {},
        description="How totals are spread: a weight for each age group by its lower bound, as in "
        "`{0: 20, 15: 65, 40: 15}`. Default: Rogers and Castro's shape",
    )
    trace: Annotated[list[Trace], BeforeValidator(listed)] = Field(
        [],
        description="Cohorts to follow with their descendants: a `location`, and `born` or `age`",
    )

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.migration_schedule and not any(self.migration_schedule.values()):
            raise ValueError("`migration_schedule` should have a weight above 0")
        if self.base_year and self.end_year is not None and self.end_year <= self.base_year:
            raise ValueError(f"end_year {self.end_year} should be after base_year {self.base_year}")
        return self


class ValidationSettings(Section):
    """Which faults in a delivery of data keep it from being published."""

    on_invalid: Annotated[Literal["set_aside", "fail"], _ANY_CASE] = Field(
        "set_aside", description="Whether a bad location-year is set aside or ends the run"
    )
    max_loss: Annotated[Number, Field(ge=0, le=1)] | None = Field(
        None,
        description="The share of the last run's location-years, from 0 to 1, that a run may lack "
        "and still be published. Default: any",
    )


class DownloadSettings(Section):
    """What happens when a provider cannot be reached."""

    on_failure: Annotated[Literal["use_kept", "fail"], _ANY_CASE] = Field(
        "use_kept",
        description="When a `url` without a `sha256` cannot be asked again: whether to use the "
        "kept copy with a warning, or to end the run",
    )


class Config(Section):
    """All the settings of a run."""

    name: Text = Field(
        description="Names the report and `results/<name>`. Default: the config's file name"
    )
    description: str | None = Field(None, description="Text for the top of the report")
    credit: str | None = Field(None, description="Source and licence of the data, for the report")
    inputs: Inputs
    data_dir: Path = Field(
        description="Where downloads are kept and looked for. Default: `data` beside the config"
    )
    downloads: DownloadSettings = DownloadSettings()
    aggregates: Annotated[Literal["leave_out", "keep"], _ANY_CASE] = Field(
        "leave_out", description="What becomes of a provider's regions and other sums of countries"
    )
    life_table: LifeTableSettings = LifeTableSettings()
    leslie: LeslieSettings = LeslieSettings()
    projection: ProjectionSettings = ProjectionSettings()
    scenarios: dict[ScenarioName, Scenario] = Field(
        {}, description="Your own [scenarios](#scenarios), by name"
    )
    groups: Groups = Groups()
    markov: MarkovSettings = MarkovSettings()
    multistate: MultistateSettings = MultistateSettings()
    validation: ValidationSettings = ValidationSettings()
    last_observed_year: Year | None = Field(
        None,
        description="Later rates are projections. Default: the provider's, else the data's last",
    )
    shards: Annotated[Whole, Field(ge=1, le=1000)] | None = Field(
        None,
        description="Jobs per stage. Default: one per 60 MB of input. Results never depend on it",
    )
    keep_runs: Annotated[Whole, Field(ge=1)] | None = Field(
        None, description="How many published runs to keep. Default: all"
    )
    limits: Limits = Limits()

    @field_validator("name")
    @classmethod
    def _is_one_folder(cls, name: str) -> str:
        if name.strip() in ("", ".", "..") or set(name) & set("/\\\0"):
            raise ValueError("it should be usable as the name of a folder")
        return name

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        base, end = self.projection.base_year, self.projection.end_year
        if base is not None and end is not None:
            self.limits.enforce(
                "projection_years", end - base, f"a projection from {base} to {end}"
            )
        return self

    @property
    def has_matrices(self) -> bool:
        """Whether the inputs give Leslie matrices, from birth rates or ready made."""
        return bool(self.inputs.fertility or self.inputs.leslie)

    @property
    def has_population(self) -> bool:
        """Whether a population is among the inputs."""
        return bool(self.inputs.population)

    @property
    def has_migration(self) -> bool:
        """Whether net migration is among the inputs. Without it, populations are closed."""
        return bool(self.inputs.migration)

    @property
    def has_projections(self) -> bool:
        """Whether the inputs allow a projection."""
        return self.has_population and self.has_matrices

    @property
    def default_keys(self) -> dict[str, str]:
        """The location, year or sex to give a file that lacks one. A run assumes none."""
        return {}

    @property
    def scenario_inputs(self) -> list[tuple[str, Component, list[Source]]]:
        """The scenario, the component and the sources of each change that reads files."""
        return [
            (name, kind, change.input) for name, kind, change in changes_with_inputs(self.scenarios)
        ]

    def scenario_sources(self) -> list[Source]:
        """Return the sources that the scenarios name."""
        return [source for _, _, sources in self.scenario_inputs for source in sources]

    def sources(self) -> list[Source]:
        """Return every source: those of the inputs, and then those of the scenarios."""
        return self.inputs.all() + self.scenario_sources()

    @property
    def default_out(self) -> Path:
        """The output folder, unless `--out` names another."""
        return Path("results", self.name)
