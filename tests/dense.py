"""Leslie matrices the slow, general way: dense, with LAPACK. Shares no code with the product."""

import numpy as np
import scipy.linalg


def matrix(first_row, survival):
    dense = np.diag(np.asarray(survival, float)[: len(first_row) - 1], k=-1)
    if len(survival) == len(first_row):
        dense[-1, -1] = np.asarray(survival)[-1]
    dense[0] += np.asarray(first_row)
    return dense


def eigen_analysis(dense):
    roots, left, right = scipy.linalg.eig(dense, left=True)
    top = np.argmax(roots.real)
    growth = roots[top].real
    w = right[:, top].real / right[:, top].real.sum()
    v = left[:, top].real / left[0, top].real
    return {
        "growth_factor": growth,
        "damping_ratio": growth / np.abs(np.delete(roots, top)).max(),
        "w": w,
        "v": v,
        "elasticities": dense * np.outer(v, w) / (growth * v @ w),
    }


def net_reproduction(dense):
    """The first entry of F (I − S)⁻¹."""
    survival = dense.copy()
    survival[0] = 0
    return dense[0] @ np.linalg.inv(np.eye(len(dense)) - survival)[:, 0]


def by_year(table, *columns):
    """{(location, year): the columns' arrays}."""
    arrays = [table[column].to_numpy() for column in columns]
    places = table.groupby(["location", "year"]).indices
    return {key: [array[rows] for array in arrays] for key, rows in places.items()}


def assert_agrees(leslie, stable, stable_ages, analyse, every=1):
    """Every `every`-th matrix's results are within 1e-8 of those of `analyse`."""
    matrices = by_year(leslie, "fertility", "survival")
    vectors = by_year(
        stable_ages,
        *("stable_share", "reproductive_value", "elasticity_fertility", "elasticity_survival"),
    )
    worst = 0
    for row in stable.iloc[::every].itertuples():
        expected = analyse(matrix(*matrices[row.location, row.year]))
        w, v, to_fertility, to_survival = vectors[row.location, row.year]
        ours = {
            "growth_factor": row.growth_factor,
            "damping_ratio": row.damping_ratio,
            "w": w,
            "v": v,
            "elasticities": matrix(to_fertility, to_survival),
        }
        gap = np.max([np.max(np.abs(ours[name] - expected[name])) for name in ours])
        assert gap < 1e-8, (row.location, row.year)
        worst = max(worst, gap)
    return worst


def matpopmod_analysis(dense):
    from matpopmod import MPM

    model = MPM(A=dense)
    return {
        "growth_factor": model.lmbd,
        "damping_ratio": model.damping_ratio,
        "w": model.w,
        "v": model.v / model.v[0],
        "elasticities": model.elasticities,
    }


def transients(dense, start, steps=6000):
    """From the powers of A / λ themselves."""
    expected = eigen_analysis(dense)
    shares, powers = start / start.sum(), [np.eye(len(dense))]
    for _ in range(steps):
        powers.append(dense @ powers[-1] / expected["growth_factor"])
    path, sizes = np.array(powers) @ shares, np.sum(powers[1:], axis=1)
    limit = expected["w"] * (expected["v"] @ shares) / (expected["v"] @ expected["w"])
    return {
        "reactivity": sizes[0] @ shares,
        "max_amplification": (sizes @ shares).max(),
        "inertia": sizes[-1] @ shares,
        "reactivity_bound": sizes[0].max(),
        "max_amplification_bound": sizes.max(),
        "inertia_bound": sizes[-1].max(),
        "stable_equivalent": sizes[-1] @ start,
        "keyfitz_delta": np.abs(shares - expected["w"]).sum() / 2,
        "cohen_distance": np.abs((path - limit).sum(axis=0)).sum(),
    }


def assert_second_roots(fertility, survival, state):
    """The damping ratios and waves of `state` are LAPACK's. Gives the largest gap in modulus."""
    worst = 0
    for number, (first_row, moves) in enumerate(zip(fertility, survival, strict=True)):
        size = np.flatnonzero(first_row)[-1] + 1
        roots = scipy.linalg.eigvals(matrix(first_row[:size], moves[: size - 1]))
        growth = roots.real.max()
        others = np.delete(roots, roots.real.argmax()) / growth
        second = np.abs(others).max(initial=0)
        gap = abs(1 / state.damping_ratio[number] - max(second, moves[-1] / growth))
        assert gap < 1e-9, number
        angles = np.abs(np.angle(others[np.abs(others) > second - 1e-9]))
        assert np.abs(2 * np.pi / state.wave_period[number] - angles).min() < 1e-7, number
        worst = max(worst, gap)
    return worst
