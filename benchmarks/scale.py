"""A run at full single-year scale against pyarrow alone, and with more locations against that.

`python benchmarks/scale.py 10` adds a run with ten times the locations. It needs 60 GB of disk.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import generated
import pyarrow.csv
import pyarrow.parquet as pq
from runs import print_jobs, timed_run

from cohortflow.tables.parquet import ROWS_PER_GROUP, writer


def with_pyarrow(inputs, tables, scratch):
    """Seconds to read the inputs, and to write the tables from memory with the run's options."""
    started = time.perf_counter()
    for path in inputs.glob("*.csv"):
        pyarrow.csv.read_csv(path)
    reading, writing = time.perf_counter() - started, 0.0
    for path in tables.iterdir():
        table = pq.read_table(path)
        started = time.perf_counter()
        with writer(scratch, table.schema) as file:
            file.write_table(table, ROWS_PER_GROUP)
        writing += time.perf_counter() - started
    return reading, writing


def run(folder, copies):
    config = generated.write(folder / "inputs", copies)
    seconds = timed_run(config, folder / "out")
    report = (folder / "out/latest/report.html").stat().st_size / 1e6
    print(f"{copies * generated.LOCATIONS:,} locations: {seconds:.1f} s, report {report:.1f} MB")
    print_jobs(folder / "out")
    return seconds


def main():
    with tempfile.TemporaryDirectory() as name:
        one, many = Path(name, "one"), Path(name, "many")
        seconds = run(one, 1)
        reading, writing = with_pyarrow(one / "inputs", one / "out/latest/tables", one / "table")
        print(f"pyarrow reads in {reading:.1f} s and writes in {writing:.1f} s")
        print(f"the run takes {seconds / (reading + writing):.1f} times that")
        shutil.rmtree(one)
        for copies in map(int, sys.argv[1:]):
            ratio = run(many, copies) / seconds
            print(f"{copies} times the locations take {ratio:.1f} times as long")
            shutil.rmtree(many)


if __name__ == "__main__":
    main()
