"""A job's settings, and its reading and writing of the stages' folders."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from cohortflow.config import model
from cohortflow.runner.layout import FACTS
from cohortflow.stages.life_tables.tables import LIFE_TABLES
from cohortflow.stages.shared.matrix_paths import SourceRates
from cohortflow.tables import inputs, work
from cohortflow.tables.quality import QUALITY, Findings
from cohortflow.tables.runs import in_order
from cohortflow.tables.schema import Table

_OF_LIFE_TABLES = [*LIFE_TABLES.key_names, "period", "age_width", "mx", "ax", "nLx"]


def use_two_threads() -> None:
    """For a job whose rule declares them. Arrow would follow the limit that is set for BLAS."""
    pa.set_cpu_count(2)


@dataclass(frozen=True)
class Job:
    settings: dict[str, Any]
    output: Path
    inputs: list[Path]
    findings: Findings = field(default_factory=lambda: Findings("inputs"))

    def read(self, table: Table, **wanted: Sequence[str]) -> pd.DataFrame:
        """The table's rows from every input folder that has it. Empty if none has."""
        return work.read(self.inputs, table, **wanted)

    def read_lives(self, **wanted: Sequence[str]) -> pd.DataFrame:
        """As much of the life tables as the later stages use."""
        return work.read(self.inputs, LIFE_TABLES, _OF_LIFE_TABLES, **wanted)

    def read_across(self, table: Table, locations: list[str]) -> pd.DataFrame:
        """The table's rows for `locations`, from every shard."""
        return in_order(self.read(table, location=locations), table.key_names)

    def read_valid(self, *kinds: str) -> dict[str, pd.DataFrame]:
        return {kind: self.read(inputs.RATE_TABLES[kind]) for kind in kinds}

    def behind(self, lives: pd.DataFrame, read: Callable[[Table], pd.DataFrame]) -> SourceRates:
        return SourceRates(
            lives,
            read(inputs.FERTILITY),
            read(inputs.SEX_RATIO),
            model.LifeTableSettings(**self.settings["life_table"]),
            model.LeslieSettings(**self.settings["leslie"]),
        )

    def write(self, *tables: tuple[Table, pd.DataFrame]) -> None:
        """Store the job's tables, and its findings beside them."""
        for table, frame in (*tables, (QUALITY, self.findings.to_frame())):
            work.write(self.output, table, frame)

    def write_facts(self, facts: dict[str, object]) -> None:
        (self.output / FACTS).write_text(json.dumps(facts), "utf-8")

    def read_facts(self) -> dict[Path, dict[str, Any]]:
        paths = [folder / FACTS for folder in self.inputs]
        return {p.parent: json.loads(p.read_text("utf-8")) for p in paths if p.exists()}
