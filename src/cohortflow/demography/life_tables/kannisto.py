"""Kannisto's logistic curve for the death rates of the old: logit μ = alpha + beta (x − 80)."""

from dataclasses import dataclass

import numpy as np

from cohortflow.demography.arrays import Bools, Floats, Ints, ratio, survivorship

_ORIGIN = 80
_MOST_ROUNDS = 100
_SETTLED = 1e-9
_FEWEST_AGES = 3
# Human rates rise by about 0.1 a year. A slope outside these is noise, and unfit to be carried on.
_SLOPES = (0.01, 0.5)
LAST_AGE = 130
"""From which the curve is as good as flat."""
_SCALING_ROUNDS = 50


@dataclass(frozen=True)
class Curves:
    """A curve for each table. Both parameters are NaN where none fits."""

    alpha: Floats
    beta: Floats

    @property
    def fits(self) -> Bools:
        return ~np.isnan(self.beta)

    def hazard(self, exact_ages: Floats) -> Floats:
        """[table, age], per year."""
        return _logistic(self.alpha[:, None] + self.beta[:, None] * (exact_ages - _ORIGIN))

    def tail(self, open_age: int, last_age: int = LAST_AGE) -> tuple[Ints, Floats]:
        """Single ages from `open_age`, the last of them open, and their rates [table, age]."""
        ages = np.arange(open_age, max(open_age + 1, last_age, LAST_AGE) + 1)
        return ages, self.hazard(ages.astype(np.float64) + 0.5)


def fit(midpoints: Floats, deaths: Floats, exposure: Floats) -> Curves:
    """Maximise the Poisson likelihood Σ D ln μ − E μ of each table, by Fisher's scoring.

    `deaths` and `exposure` are [table, age], and zero where unknown. A table leaves the batch when
    it has settled, so its curve does not depend on the others.
    """
    x = midpoints - _ORIGIN
    alpha, beta = np.full((2, len(deaths)), np.nan)
    rows = np.flatnonzero((deaths > 0).sum(axis=-1) >= _FEWEST_AGES)
    d, e = deaths[rows], exposure[rows]
    level = np.clip(d.sum(axis=-1) / e.sum(axis=-1), 1e-6, 0.9)
    b = np.full(len(rows), 0.1)
    a = np.log(level / (1 - level)) - b * (e * x).sum(axis=-1) / e.sum(axis=-1)
    for _ in range(_MOST_ROUNDS):
        mu = _logistic(a[:, None] + b[:, None] * x)
        score, weight = (d - e * mu) * (1 - mu), e * mu * (1 - mu) ** 2
        # About the weighted mean age, the two parameters have no covariance.
        total = weight.sum(axis=-1)
        centre = ratio((weight * x).sum(axis=-1), total)
        offset = x - centre[:, None]
        turn = ratio((score * offset).sum(axis=-1), (weight * offset**2).sum(axis=-1))
        turn, lift = np.clip(turn, -0.05, 0.05), np.clip(ratio(score.sum(axis=-1), total), -1, 1)
        a, b = a + lift - turn * centre, b + turn
        settled = np.abs(lift) + np.abs(turn) < _SETTLED
        good = settled & (b > _SLOPES[0]) & (b < _SLOPES[1])
        alpha[rows[good]], beta[rows[good]] = a[good], b[good]
        going = ~settled & np.isfinite(a)
        if not going.any():
            break
        rows, d, e, a, b = (values[going] for values in (rows, d, e, a, b))
    return Curves(alpha, beta)


def pooled_rate(rates: Floats) -> Floats:
    """1 / e at the first of single ages with constant hazards `rates` [table, age]."""
    px = np.exp(-rates)
    years = -np.expm1(-rates) / rates
    years[:, -1] = 1 / rates[:, -1]
    return np.asarray(1 / (survivorship(px) * years).sum(axis=-1))


def scaled_to(rates: Floats, pooled: Floats) -> Floats:
    """`rates` [table, age], each row times the factor that makes its `pooled_rate` `pooled`."""
    for _ in range(_SCALING_ROUNDS):
        rates = rates * (pooled / pooled_rate(rates))[:, None]
    return rates


def _logistic(logit: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(logit, -500, 500))))
