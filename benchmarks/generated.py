"""Invented rates and people at the size of the UN's single-year tables. None of it is real."""

import numpy as np
import pyarrow as pa
import pyarrow.csv

LOCATIONS = 237
YEARS, AGES, MOTHERS = np.arange(1950, 2101), np.arange(101), np.arange(15, 50)
BASE_YEAR = 2024
CONFIG = f"""\
name: generated
description: Generated for a benchmark. These are not real populations.
inputs:
  mortality: mortality*.csv
  fertility: fertility*.csv
  population: population*.csv
  migration: migration*.csv
  locations: locations*.csv
last_observed_year: {BASE_YEAR - 1}
projection: {{base_year: {BASE_YEAR}, end_year: 2100}}
groups: {{regions: true, everywhere: World}}
"""


def write(folder, copies=1, locations=LOCATIONS):
    """A file of each kind for each of `copies` sets of locations. Gives the config."""
    folder.mkdir(parents=True, exist_ok=True)
    for copy in range(copies):
        names = [f"G{copy * locations + number:04}" for number in range(locations)]
        for kind, table in _tables(names, np.random.default_rng(copy)):
            options = pyarrow.csv.WriteOptions(quoting_style="none")
            pyarrow.csv.write_csv(table, folder / f"{kind}{copy}.csv", options)
    (folder / "generated.yaml").write_text(CONFIG)
    return folder / "generated.yaml"


def _tables(names, random):
    def per_location(low, high):
        return random.uniform(low, high, (len(names), 1))

    def noise(*shape):
        return random.lognormal(0, 0.02, (len(names), len(YEARS), *shape))

    keys, by_sex = {"location": names, "year": YEARS}, {"sex": ["female", "male"], "age": AGES}
    transition = 1 / (1 + np.exp((YEARS - per_location(1960, 2020)) / 15))
    level = (per_location(0.7, 1.3) * (0.6 + 2 * transition))[..., None, None]
    young = 0.02 * np.exp(-1.5 * AGES) + 0.0004
    mx = (level**1.5 * young + level**0.5 * 0.00003 * np.exp(0.095 * AGES)) * [[1], [1.3]]
    yield "mortality", _long(keys | by_sex, mx=(mx * noise(2, 101)).round(8))

    total = (per_location(1.3, 2) + per_location(1, 5) * transition) * noise()
    shape = np.exp(-(((MOTHERS - per_location(25, 32)) / 8) ** 2))[:, None]
    asfr = total[..., None] * shape / shape.sum(axis=-1, keepdims=True)
    yield "fertility", _long(keys | {"age": MOTHERS}, asfr=asfr.round(7))

    births = 10 ** per_location(3, 6) * np.exp(0.005 * (YEARS - 1950))
    people = births[..., None, None] * np.exp(-np.cumsum(mx, axis=-1) - 0.005 * AGES)
    yield "population", _long(keys | by_sex, population=(people * noise(2, 101)).round(3))
    moving = (per_location(-0.05, 0.1) * births * noise()).round()
    yield "migration", _long(keys, net_migration=moving)
    regions = [f"Region {number % 6}" for number in range(len(names))]
    labels = [f"Generated {name[1:]}" for name in names]
    yield "locations", pa.table({"location": names, "name": labels, "region": regions})


def _long(keys, **values):
    codes = np.indices([len(labels) for labels in keys.values()], dtype=np.int16)
    columns = {
        name: pa.array(labels).take(code.ravel())
        for (name, labels), code in zip(keys.items(), codes, strict=True)
    }
    return pa.table(columns | {name: cells.ravel() for name, cells in values.items()})
