"""The accounting that every projection has to keep."""

import numpy as np


def assert_balanced(cells, totals):
    runs = ["scenario", "location"]
    change = totals.groupby(runs).population.diff()
    flows = totals.births - totals.deaths + totals.net_migration
    larger = np.maximum(totals.population, totals.population - change)
    assert (change.isna() == flows.isna()).all()
    assert ((change - flows).abs() <= 1e-9 * larger)[change.notna()].all()
    assert cells.population.min() >= 0
    summed = cells.groupby([*runs, "year"]).population.sum().to_numpy()
    assert np.allclose(summed, totals.population, rtol=1e-12, atol=0)
