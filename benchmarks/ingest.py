"""Ingesting a file like the UN's single-age life table, against `pyarrow.csv` reading it.

The file is invented, in the UN's layout and at its size: 237 locations, 74 years and 101 ages.
"""

import multiprocessing
import resource
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pycountry
from timing import best_seconds

from cohortflow.config.source import Source
from cohortflow.sources.locating import files_in_place
from cohortflow.sources.meaning.reading import ReadSettings
from cohortflow.stages.shared.input_files import read_inputs
from cohortflow.tables.quality import Findings

COUNTRIES = [country for country in pycountry.countries if "," not in country.name][:230]
COUNTRIES += [country for country in pycountry.countries if "," in country.name][:7]
YEARS, AGES = np.arange(1950, 2024), np.arange(101)
HEADER = (
    "\ufeffSortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,"
    "Location,VarID,Variant,Time,MidPeriod,SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,"
    "mx,qx,px,lx,dx,Lx,Sx,Tx,ex,ax\n"
)


def life_table_lines(random):
    """The cells from `Time` on, for one country."""
    level = random.uniform(0.5, 2, (len(YEARS), 1))
    mx = level * (0.03 * np.exp(-2.0 * AGES) + 0.0004 + 0.00003 * np.exp(0.095 * AGES))
    px = np.exp(-mx)
    lx = 100_000 * np.cumprod(px, axis=1) / px
    dx = lx * (1 - px)
    tx = np.cumsum((dx / mx)[:, ::-1], axis=1)[:, ::-1]
    ax = 1 / mx - px / (1 - px)
    columns = np.stack([mx, 1 - px, px, lx, dx, dx / mx, px, tx, tx / lx, ax], axis=-1)
    numbers = "%.8f,%.8f,%.8f,%.3f,%.3f,%.3f,%.8f,%.3f,%.4f,%.6f\n"
    for year, table in zip(YEARS.tolist(), columns.tolist(), strict=True):
        for age, row in enumerate(table):
            ages = f"{age},{age},1" if age < 100 else "100+,100,-1"
            yield f"{year},{year}.5,2,Female,{ages},{numbers % tuple(row)}"


def write(folder):
    random = np.random.default_rng(1)
    paths = [folder / "life_tables.csv", folder / "life_tables.csv.gz"]
    with pa.output_stream(paths[0]) as plain, pa.output_stream(paths[1]) as packed:
        for order, country in enumerate(COUNTRIES):
            code = int(country.numeric)
            name = f'"{country.name}"' if "," in country.name else country.name
            place = f"{order},{code},,{country.alpha_3},{country.alpha_2},{code},4,Country/Area,"
            place += f"900,{name},2,Medium,"
            text = HEADER * (order == 0) + place + place.join(life_table_lines(random))
            plain.write(text.encode())
            packed.write(text.encode())
    return paths


def ingested(path):
    """The ingest stage: the checksum, the reading, and the rows under our names and types."""
    sources = {"mortality": [Source(path=path)]}
    read = read_inputs(sources, files_in_place(path.parent), ReadSettings(), Findings("inputs"))
    assert len(read.rows["mortality"]) == 237 * 74 * 101


def peak_gigabytes(path):
    ingested(path)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def main():
    with tempfile.TemporaryDirectory() as folder:
        paths = write(Path(folder))
        # Each in a process of its own, before this one has grown.
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            peaks = pool.map(peak_gigabytes, paths, chunksize=1)
        for path, peak in zip(paths, peaks, strict=True):
            theirs = best_seconds(lambda path=path: pyarrow.csv.read_csv(path))
            ours = best_seconds(lambda path=path: ingested(path))
            print(
                f"{path.name}, {path.stat().st_size / 1e6:.0f} MB: {ours:.2f} s, which is "
                f"{ours / theirs:.1f} times pyarrow.csv's {theirs:.2f} s, in {peak:.2f} GB"
            )


if __name__ == "__main__":
    main()
