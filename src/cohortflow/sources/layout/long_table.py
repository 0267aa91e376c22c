"""What every reader returns: a table with a row for each observation, its cells not yet parsed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import CountedOn
from cohortflow.sources.storage.signatures import OtherContent

KEYS = ("location", "year", "sex", "age")

Part = dict[str, pd.Series | str]
"""Some columns of a long table, by name. A string stands for a constant column."""


@dataclass(frozen=True)
class LongTable:
    """The cells of a sheet in long form, with what the reader learnt about their meaning."""

    frame: pd.DataFrame
    """Keys and measures under our names, and other columns as `[header]`, indexed by line."""
    scales: dict[str, float]
    """Each measure, with the factor that converts it to our unit. The main measure is first."""
    facts: dict[str, object]
    """How the file was understood, for the manifest."""
    ragged_lines: Sequence[int] = ()
    """The lines that have more or fewer cells than the header."""
    remarks: Sequence[tuple[int, str]] = ()
    """The number and text of each line outside the table that the reader did not expect."""
    aliases: dict[str, str] = field(default_factory=dict)
    """The column of `frame` that each of the file's headers became."""
    places: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The `name` and `is_aggregate` of each `location`, where the file has them."""
    counted_on: CountedOn | None = None
    """The day of the year on which a population was counted, if the file says."""
    decimal: str | None = None
    """The decimal mark, if the layout fixes it."""
    is_sparse: bool = False
    """Whether the layout has cells even for location-years that were never published."""
    has_nested_ages: bool = False
    """Whether the provider mixes age groups of several widths, not all of them complete."""
    of_mothers: bool = False
    """Whether the table is an exposure that serves the birth rates alone."""
    closing_lines: Sequence[int] = ()
    """The lines that count a population before a change of territory, closing the year before."""


@dataclass(frozen=True)
class Candidate:
    """A sheet that a reader has recognised as a table of the wanted kind, but not yet loaded."""

    read: Callable[[], LongTable]
    series: str | None = None
    """A name shared by the candidates that hold the same data in different forms."""
    rank: tuple[int, ...] = ()
    """The order of preference within a series. Only the lowest rank is read."""
    sex: str | None = None
    """The sex, if the file holds only one sex of its series."""
    stands_alone: bool = False
    """Whether nothing shows that the sheet belongs with the other sheets of its workbook."""


def key_columns(kind: Kind, measures: set[str]) -> list[str]:
    """Return the columns that identify a row in an input of `kind` that has these measures."""
    if kind == "locations":
        return ["location"]
    if kind == "sex_ratio":
        return ["location", "year", "sex"] if "births" in measures else ["location", "year"]
    if kind == "moves":
        return ["system", "location", "destination", "year", "sex", "age"]
    if kind in ("fertility", "leslie"):
        return ["location", "year"] if "tfr" in measures else ["location", "year", "age"]
    return ["location", "year", "sex", "age"]


def stack_parts(
    shared: Mapping[str, pd.Series | str], parts: Iterable[Mapping[str, pd.Series | str]]
) -> pd.DataFrame:
    """Return a long table in which the `shared` columns are repeated beside each of `parts`.

    For a table with a column for each year, `shared` holds the location, sex and age, and each
    part holds one year's label and that year's numbers.
    """
    frames = [pd.DataFrame({**shared, **part}) for part in parts]
    return frames[0] if len(frames) == 1 else pd.concat(frames)


def wrong_kind_error(
    file: str, description: str, kind: Kind, suitable_kinds: Sequence[str] = ()
) -> OtherContent:
    """Return the error for a provider's file that is not of `kind`, saying how else to use it."""
    alternatives = " or ".join(suitable.replace("_", " ") for suitable in suitable_kinds)
    advice = f"Give it as {alternatives}" if suitable_kinds else "It is no input of any kind"
    return OtherContent(
        f"{file}: this is {description}, not a table of {kind.replace('_', ' ')}. {advice}."
    )
