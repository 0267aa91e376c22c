"""Growth, both vectors, NRR, generation time, damping ratio and elasticities, against matpopmod."""

import warnings

import numpy as np
from matpopmod import MPM
from timing import best_seconds

import cohortflow as cf

LOOPED = 200
"""matpopmod gets this many of the matrices, evenly spread, since it takes one at a time."""


def with_matpopmod(births, survivors):
    model = MPM(S=survivors, F=births)
    values = model.lmbd, model.R0, model.T_R0, model.damping_ratio
    return values, model.w, model.v, model.elasticities


def split(fertility, survival):
    births, survivors = np.zeros((len(fertility),) * 2), np.diag(survival[:-1], k=-1)
    births[0], survivors[-1, -1] = fertility, survival[-1]
    return births, survivors


def compare(leslie):
    size = leslie["age"].nunique()
    fertility, survival = (
        leslie[name].to_numpy().reshape(-1, size) for name in ("fertility", "survival")
    )
    picked = np.linspace(0, len(fertility) - 1, LOOPED).astype(int)
    pairs = [split(fertility[row], survival[row]) for row in picked]

    state = cf.stable_state(fertility, survival)
    ours = np.column_stack(
        [state.growth_factor, state.nrr, state.generation_time, state.damping_ratio]
    )
    gap = np.abs(ours[picked] / [with_matpopmod(*pair)[0] for pair in pairs] - 1).max()
    theirs = LOOPED / best_seconds(lambda: [with_matpopmod(*pair) for pair in pairs])
    print(f"{len(fertility):,} matrices of {size} classes, within {gap:.0e} of matpopmod's results")
    print(f"  matpopmod: {theirs:,.0f} a second")
    calls = {
        "stable_state, on arrays": lambda: cf.stable_state(fertility, survival),
        "stable and stable_ages, with all their other columns": lambda: (
            cf.stable(leslie),
            cf.stable_ages(leslie),
        ),
    }
    for name, call in calls.items():
        print(f"  {name}: {len(fertility) / best_seconds(call) / theirs:,.0f} times as many")


def main():
    warnings.simplefilter("ignore", cf.DataWarning)  # Of the Korean War.
    tables, births = cf.life_tables(cf.sample("mortality")), cf.sample("fertility")
    for step in (5, 1):
        compare(cf.leslie(tables, births, step=step))


if __name__ == "__main__":
    main()
