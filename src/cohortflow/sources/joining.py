"""Combine the readings of all the files of one kind into the tables of `tables.inputs.AS_READ`.

Where two sources cover the same location, year and sex, the one with the higher `precedence` wins.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.config.model import Kind
from cohortflow.sources.meaning.reading import Reading
from cohortflow.sources.providers.un_fertility import FERTILITY_COMPONENTS, join_fertility
from cohortflow.tables.batches import outline
from cohortflow.tables.inputs import AS_READ, KIND_OF, VALIDATED
from cohortflow.tables.quality import Findings
from cohortflow.tables.schema import Table

_LOCATION_YEAR = ["location", "year"]


Hold = Callable[[Table, pd.DataFrame], pd.DataFrame]
"""A function that receives finished rows of a table, and returns the rows to keep in memory.

It lets a caller write each file's rows to disk at once, and keep only a summary of them.
"""


def keep_all_rows(_table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Return all the rows. This is the `Hold` that keeps everything in memory."""
    return rows


@dataclass
class Joiner:
    """A collector of the readings of one kind of input.

    Readings must be added in order of precedence, the highest first. Their findings are copied
    into `findings`.
    """

    kind: Kind
    findings: Findings
    hold: Hold = keep_all_rows
    _overruling: list[Reading] = field(default_factory=list)
    """The readings that may overrule later ones, with their rows reduced to the keys."""
    _parts: dict[str, list[pd.DataFrame]] = field(default_factory=dict)

    def add(self, reading: Reading, *, may_overrule: bool = False) -> None:
        """Add the rows of a reading that no reading of higher precedence covers.

        Set `may_overrule` if a reading of lower precedence may follow.
        """
        higher = [other for other in self._overruling if other.precedence > reading.precedence]
        tables = _without_overruled(reading, higher, self.findings.about(self.kind))
        for name, rows in tables.items():
            self._keep(name, rows)
        if may_overrule:
            outlines = {name: outline(rows) for name, rows in reading.rows.items()}
            self._overruling.append(replace(reading, rows=outlines))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table of this kind by name. A table that no file supplied is empty."""
        totals, percentages = (self._parts.pop(name, []) for name in FERTILITY_COMPONENTS)
        if totals or percentages:
            rates = join_fertility(totals, percentages, self.findings.about(self.kind))
            self._keep(self.kind, rates)
        names = [name for name, kind in KIND_OF.items() if kind == self.kind]
        return {name: AS_READ[name].stack(self._parts.get(name, [])) for name in names}

    def _keep(self, name: str, rows: pd.DataFrame) -> None:
        if name in VALIDATED and len(rows):
            rows = self.hold(AS_READ[name], rows)
        self._parts.setdefault(name, []).append(rows)


def join(kind: Kind, reading: Reading, findings: Findings) -> dict[str, pd.DataFrame]:
    """Return the tables of `kind` by name, for an input that consists of a single reading."""
    joiner = Joiner(kind, findings)
    joiner.add(reading)
    return joiner.tables()


def _without_overruled(
    reading: Reading, higher: Sequence[Reading], findings: Findings
) -> dict[str, pd.DataFrame]:
    """Return a reading's tables without the rows that the readings in `higher` cover.

    The reading's findings are added to `findings`, except those about the overruled rows: a fault
    in data that is not used must not set a location-year aside.
    """
    quality = reading.findings.unsorted()
    tables = dict(reading.rows)
    for winner in higher:
        for winning_rows in winner.rows.values():
            keys = [key for key in (*_LOCATION_YEAR, "sex") if key in winning_rows]
            for name, rows in tables.items():
                if not _competes_with(name, winner.rows):
                    continue
                shared_keys = [key for key in keys if key in rows]
                is_overruled = _has_keys_in(rows, winning_rows, shared_keys)
                overruled = rows[is_overruled].drop_duplicates(shared_keys)
                findings.note(
                    overruled.drop(columns="age", errors="ignore"),
                    "precedence",
                    f"{winner.file} has this too, and a higher `precedence`.",
                    "left_out",
                )
                tables[name] = rows[~is_overruled]
            if "year" in keys:
                is_moot = np.where(
                    quality["sex"].notna().to_numpy(),
                    _has_keys_in(quality, winning_rows, keys),
                    _has_keys_in(quality, winning_rows, _LOCATION_YEAR),
                )
                quality = quality[~is_moot]
    findings.include(quality)
    return tables


def _competes_with(name: str, other_names: Collection[str]) -> bool:
    """Return whether the table `name` can be overruled by a reading with tables `other_names`."""
    if name in other_names:
        return True
    # The Human Fertility Database's exposure serves births alone, so it replaces no other table.
    if name == "mothers" or "mothers" in other_names:
        return False
    # The two components of the UN's fertility need each other.
    components = set(FERTILITY_COMPONENTS)
    return not (name in components and components & set(other_names))


def _has_keys_in(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> NDArray[np.bool_]:
    """Return a mask of the `rows` whose combination of `keys` also occurs in `others`."""
    other_keys = pd.MultiIndex.from_frame(others[keys].drop_duplicates())
    return np.asarray(pd.MultiIndex.from_frame(rows[keys]).isin(other_keys))
