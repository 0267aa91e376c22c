"""Classes, period and Perron pair of 100,000 states and a million entries: peak memory and time.

Each shape runs in a process of its own, so that the peak is that of all it took, Python included.
"""

import resource
import subprocess
import sys
import time

import numpy as np
from scipy import sparse
from timing import best_seconds

from cohortflow import PopulationMatrix

STATES, PER_STATE = 100_000, 10
SHAPES = ("random", "period 1,000", "ring", "reducible")


def entries(shape):
    rng = np.random.default_rng(0)
    origins, turn = np.repeat(np.arange(STATES), PER_STATE), np.tile(np.arange(PER_STATE), STATES)
    # Each of a state's entries has its own tenth of the range, so that no two fall in one cell.
    far = (turn + rng.random(len(turn)) * (turn > 0)) / PER_STATE
    destinations = {
        "random": origins + 1 + (far * STATES).astype(int),
        "period 1,000": origins + 1 + 1000 * (far * STATES / 1000 + 1e-9).astype(int),
        "ring": origins + 1 + turn,
        # Half of the states form one class, which feeds a class of one for each of the others.
        "reducible": np.where(
            origins < STATES // 2, origins + 1 + (far * STATES).astype(int), origins + turn
        ),
    }[shape]
    rates = rng.uniform(0.01, 1, len(origins))
    if shape == "reducible":
        rates[origins >= STATES // 2] /= 10
        destinations = np.where(
            origins < STATES // 2, destinations, np.minimum(destinations, STATES - 1)
        )
    return sparse.csr_array((rates, (destinations % STATES, origins)))


def measure(shape):
    rates = entries(shape)
    product = best_seconds(lambda: rates @ np.ones(STATES), repeats=20)
    started = time.perf_counter()
    matrix = PopulationMatrix(rates)
    classes, period, growth = (
        len(matrix.classes),
        matrix.periods[matrix.dominant.index(True)],
        matrix.growth_factor,
    )
    w, v = matrix.stable_distribution.to_numpy(), matrix.reproductive_value.to_numpy()
    seconds = time.perf_counter() - started
    residual = max(
        np.abs(a @ x - growth * x).sum() / (growth * x.sum()) for a, x in ((rates, w), (rates.T, v))
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{shape}: {rates.nnz:,} entries, {classes:,} classes, period {period}; "
        f"residual {residual:.0e}; "
        f"{peak:.2f} GB; {seconds:.1f} s, or {seconds / product:,.0f} products with a vector"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        for shape in SHAPES:
            subprocess.run([sys.executable, __file__, shape], check=True)
