"""The rows of all the files of one kind, as one table each of `tables.inputs.AS_READ`."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohortflow.config.model import Kind
from cohortflow.sources.meaning.reading import Reading
from cohortflow.sources.providers.un_fertility import HALVES, join_fertility
from cohortflow.tables.batches import outline
from cohortflow.tables.inputs import AS_READ, KIND_OF, VALIDATED
from cohortflow.tables.quality import Findings
from cohortflow.tables.schema import Table

_PER_YEAR = ["location", "year"]


Hold = Callable[[Table, pd.DataFrame], pd.DataFrame]
"""Takes finished rows of a table, and gives what is to stay in memory of them."""


def whole(_table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    return rows


@dataclass
class Joiner:
    """Takes one kind's readings, the highest precedence first. Their findings go to `findings`."""

    kind: Kind
    findings: Findings
    hold: Hold = whole
    _winners: list[Reading] = field(default_factory=list)
    _parts: dict[str, list[pd.DataFrame]] = field(default_factory=dict)

    def add(self, reading: Reading, *, may_overrule: bool = False) -> None:
        higher = [other for other in self._winners if other.precedence > reading.precedence]
        for name, rows in _not_overruled(reading, higher, self.findings.about(self.kind)).items():
            self._keep(name, rows)
        if may_overrule:
            outlines = {name: outline(rows) for name, rows in reading.rows.items()}
            self._winners.append(replace(reading, rows=outlines))

    def tables(self) -> dict[str, pd.DataFrame]:
        totals, shares = (self._parts.pop(half, []) for half in HALVES)
        if totals or shares:
            self._keep(self.kind, join_fertility(totals, shares, self.findings.about(self.kind)))
        names = [name for name, kind in KIND_OF.items() if kind == self.kind]
        return {name: AS_READ[name].stack(self._parts.get(name, [])) for name in names}

    def _keep(self, name: str, rows: pd.DataFrame) -> None:
        if name in VALIDATED and len(rows):
            rows = self.hold(AS_READ[name], rows)
        self._parts.setdefault(name, []).append(rows)


def join(kind: Kind, reading: Reading, findings: Findings) -> dict[str, pd.DataFrame]:
    """The tables of a single reading."""
    joiner = Joiner(kind, findings)
    joiner.add(reading)
    return joiner.tables()


def _not_overruled(
    reading: Reading, higher: Sequence[Reading], findings: Findings
) -> dict[str, pd.DataFrame]:
    """The tables that no source of higher precedence has. Faults in the others cost nothing."""
    own, kept = reading.findings.unsorted(), dict(reading.rows)
    for winner in higher:
        for theirs in winner.rows.values():
            keys = [key for key in (*_PER_YEAR, "sex") if key in theirs]
            for name, rows in kept.items():
                if _compete(name, winner.rows):
                    lost = _within(rows, theirs, [key for key in keys if key in rows])
                    message = f"{winner.file} has this too, and a higher `precedence`."
                    places = rows[lost].drop_duplicates([key for key in keys if key in rows])
                    findings.note(
                        places.drop(columns="age", errors="ignore"),
                        "precedence",
                        message,
                        "left_out",
                    )
                    kept[name] = rows[~lost]
            if "year" in keys:
                by_sex = own["sex"].notna().to_numpy()
                own = own[
                    ~np.where(by_sex, _within(own, theirs, keys), _within(own, theirs, _PER_YEAR))
                ]
    findings.include(own)
    return kept


def _compete(name: str, others: Collection[str]) -> bool:
    """Two halves of the UN's fertility need each other, and HFD's exposure is only for births."""
    apart = {*HALVES, "mothers"}
    return name in others or not (
        (name in apart and set(others) & apart) or "mothers" in (name, *others)
    )


def _within(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> NDArray[np.bool_]:
    theirs = pd.MultiIndex.from_frame(others[keys].drop_duplicates())
    return np.asarray(pd.MultiIndex.from_frame(rows[keys]).isin(theirs))
