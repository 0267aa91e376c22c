"""A job's settings, and its reading and writing of the stages' folders."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from cohortflow.config import model
from cohortflow.runner.layout import FACTS
from cohortflow.stages.matrix_paths import Behind
from cohortflow.tables import inputs, outputs, parquet
from cohortflow.tables.quality import Findings
from cohortflow.tables.schema import Table

_OF_LIFE_TABLES = [*outputs.LIFE_TABLES.key_names, "period", "age_width", "mx", "ax", "nLx"]


@dataclass(frozen=True)
class Job:
    settings: dict[str, Any]
    output: Path
    inputs: list[Path]
    findings: Findings = field(default_factory=lambda: Findings("inputs"))

    def read(self, table: Table) -> pd.DataFrame:
        """The table, from the first input folder that has it. Empty if none has."""
        return parquet.read(next(iter(self._having(table)), self.inputs[0]), table)

    def read_lives(self, sex: str | None = None) -> pd.DataFrame:
        """As much of the life tables as the later stages use."""
        folder = next(iter(self._having(outputs.LIFE_TABLES)), self.inputs[0])
        rows = None if sex is None else pc.field("sex") == sex
        return parquet.read_columns(folder, outputs.LIFE_TABLES, _OF_LIFE_TABLES, rows)

    def read_across(self, table: Table, locations: list[str]) -> pd.DataFrame:
        """The table's rows for `locations`, from every shard."""
        rows = parquet.of_locations(locations)
        parts = [parquet.read(folder, table, rows) for folder in self._having(table)]
        return table.stack(parts).sort_values(table.key_names, ignore_index=True)

    def _having(self, table: Table) -> list[Path]:
        return [folder for folder in self.inputs if parquet.path_in(folder, table).exists()]

    def read_valid(self, *kinds: str) -> dict[str, pd.DataFrame]:
        return {kind: self.read(inputs.RATE_TABLES[kind]) for kind in kinds}

    def behind(self, lives: pd.DataFrame, read: Callable[[Table], pd.DataFrame]) -> Behind:
        return Behind(
            lives,
            read(inputs.FERTILITY),
            read(inputs.SEX_RATIO),
            model.LifeTableSettings(**self.settings["life_table"]),
            model.LeslieSettings(**self.settings["leslie"]),
        )

    def write(self, *tables: tuple[Table, pd.DataFrame]) -> None:
        """Store the job's tables, and its findings beside them."""
        for table, frame in (*tables, (outputs.QUALITY, self.findings.to_frame())):
            parquet.write(self.output, table, frame)

    def write_facts(self, facts: dict[str, object]) -> None:
        (self.output / FACTS).write_text(json.dumps(facts), "utf-8")

    def read_facts(self) -> dict[Path, dict[str, Any]]:
        paths = [folder / FACTS for folder in self.inputs]
        return {p.parent: json.loads(p.read_text("utf-8")) for p in paths if p.exists()}
