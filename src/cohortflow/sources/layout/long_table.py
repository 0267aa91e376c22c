"""What every reader makes of a sheet: a row for each observation, with its cells still as typed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import CountedOn
from cohortflow.sources.storage.signatures import OtherContent

KEYS = ("location", "year", "sex", "age")

Part = dict[str, pd.Series | str]
"""Columns of a long table, in which a text stands for a column that is the same throughout."""


@dataclass(frozen=True)
class LongTable:
    frame: pd.DataFrame
    """Keys and measures under our names, and any other columns. The index is the line."""
    scales: dict[str, float]
    """Each measure, with the factor that puts it in our unit."""
    facts: dict[str, object]
    """How the file was understood, for the manifest."""
    ragged_lines: Sequence[int] = ()
    remarks: Sequence[tuple[int, str]] = ()
    """Lines that are no part of the table, and that the reader does not know."""
    aliases: dict[str, str] = field(default_factory=dict)
    """The column of `frame` that each of the file's headers became."""
    places: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The `name` and `is_aggregate` of each `location`, where the file has them."""
    counted_on: CountedOn | None = None
    decimal: str | None = None
    is_sparse: bool = False
    """Whether the layout has a cell for every table, even for those that were never published."""
    has_nested_ages: bool = False
    """Whether the provider mixes age groups of several widths, not all of them complete."""
    of_mothers: bool = False
    """For an exposure: whether it is that of the birth rates alone."""
    closing_lines: Sequence[int] = ()
    """For a population: its count before a change of territory, which closes the year before."""


@dataclass(frozen=True)
class Offer:
    """A sheet that a reader has recognised as a table of the wanted kind, and not yet read."""

    read: Callable[[], LongTable]
    series: str | None = None
    """Offers of one series are forms of the same data. Of many files, only the best are read."""
    rank: tuple[int, ...] = ()
    """Lower is better."""
    sex: str | None = None
    """For a file that has one sex of its series."""
    stands_alone: bool = False
    """Whether nothing shows that it belongs with the other sheets of its workbook."""


def keys_of(kind: Kind, measures: set[str]) -> list[str]:
    if kind == "locations":
        return ["location"]
    if kind == "sex_ratio":
        return ["location", "year"] + ["sex"] * ("births" in measures)
    if kind == "moves":
        return ["system", "location", "destination", "year", "sex", "age"]
    if kind in ("fertility", "leslie"):
        return ["location", "year"] + ["age"] * ("tfr" not in measures)
    return ["location", "year", "sex", "age"]


def stacked(
    down: Mapping[str, pd.Series | str], across: Iterable[Mapping[str, pd.Series | str]]
) -> pd.DataFrame:
    """The columns `down` once for each part of `across`, whose labels fill a column each."""
    parts = [pd.DataFrame({**down, **part}) for part in across]
    return parts[0] if len(parts) == 1 else pd.concat(parts)


def not_of_kind(file: str, what: str, kind: Kind, fits: Sequence[str] = ()) -> OtherContent:
    """The error for a provider's file that holds something else."""
    flags = " or ".join(fit.replace("_", " ") for fit in fits)
    advice = f"Give it as {flags}" if fits else "It is no input of any kind"
    return OtherContent(
        f"{file}: this is {what}, not a table of {kind.replace('_', ' ')}. {advice}."
    )
