"""All of config/wpp2024.yaml against a matpopmod loop over its matrices, and against a re-run.

Its inputs come from COHORTFLOW_REFERENCE_DATA, or else are downloaded before the timing.
"""

import tempfile
import time
from pathlib import Path
from statistics import median

import pandas as pd
from runs import WPP, print_jobs, timed_run
from stable_populations import split, with_matpopmod

ROUNDS = 3


def loop_seconds(out):
    leslie = pd.read_parquet(out / "latest/tables/leslie.parquet")
    vectors = [
        leslie[name].to_numpy().reshape(-1, leslie["age"].nunique())
        for name in ("fertility", "survival")
    ]
    pairs = [split(*pair) for pair in zip(*vectors, strict=True)]
    started = time.perf_counter()
    for pair in pairs:
        with_matpopmod(*pair)
    return time.perf_counter() - started, len(pairs)


def main():
    against_loop, against_full = [], []
    with tempfile.TemporaryDirectory() as name:
        timed_run(WPP[0], Path(name, "first"), *WPP[1:])
        for number in range(ROUNDS):
            out = Path(name, str(number))
            full, again = (timed_run(WPP[0], out, *WPP[1:]) for _ in range(2))
            loop, count = loop_seconds(out)
            print(
                f"run {full:.1f} s, again {again:.1f} s, loop over {count:,} matrices {loop:.1f} s"
            )
            against_loop.append(full / loop)
            against_full.append(again / full)
        print_jobs(out)
    print(f"the run takes {median(against_loop):.2f} times the loop")
    print(f"with nothing changed, {median(against_full):.2f} of the run")


if __name__ == "__main__":
    main()
