"""A small study that a test may change and run again."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import invented
import pandas as pd
from command import checksums, run

PLACES = ["A", "B", "C", "D"]
YEARS = [2020, 2025]
CONFIG = """
inputs:
  mortality: deaths/
  fertility: births.csv
  population: people.csv
projection: {end_year: 2040}
markov: {paths: 20}
"""


def stages(done):
    """The jobs of a run, as it printed them."""
    return [line[:15].strip() for line in done.stdout.splitlines() if " s  " in line]


@dataclass
class Study:
    folder: Path

    @classmethod
    def made(cls, folder, *settings):
        (folder / "deaths").mkdir(parents=True)
        invented.mortality(PLACES, YEARS).to_csv(folder / "deaths/all.csv", index=False)
        invented.fertility(PLACES, YEARS).to_csv(folder / "births.csv", index=False)
        invented.population(PLACES).to_csv(folder / "people.csv", index=False)
        (folder / "study.yaml").write_text("\n".join([CONFIG, *settings]))
        study = cls(folder)
        study.run()
        shutil.copytree(folder, study._kept, symlinks=True)
        return study

    def as_made(self):
        shutil.rmtree(self.folder)
        shutil.copytree(self._kept, self.folder, symlinks=True)
        return self

    @property
    def _kept(self):
        return self.folder.with_name(f"{self.folder.name} as made")

    @property
    def out(self):
        return self.folder / "results/study"

    @property
    def latest(self):
        return (self.out / "latest").resolve()

    @property
    def runs(self):
        return sorted((self.out / "runs").iterdir())

    def run(self, *words, **how):
        return run("study.yaml", *words, cwd=self.folder, **how)

    def edit(self, name, change):
        path = self.folder / name
        change(pd.read_csv(path, engine="pyarrow")).to_csv(path, index=False)

    def scale(self, name, column, factor, where):
        def scaled(rows):
            rows.loc[rows.eval(where), column] *= factor
            return rows

        self.edit(name, scaled)

    def assert_as_if_fresh(self, *words):
        self.run(*words, "--out", "fresh", "--cores", "1", "--set", "shards=1")
        assert checksums(self.out) == checksums(self.folder / "fresh")
