"""The chance error in a life table that comes from counting few deaths."""

import numpy as np

from cohortflow.demography.arrays import Floats, Ints, ratio
from cohortflow.demography.life_tables.life_table import LifeTable

Z_95 = 1.959963984540054


def standard_error(ages: Ints, mx: Floats, exposure: Floats, table: LifeTable) -> Floats:
    """Chiang's standard error of e, [table, age]. NaN at an age with no exposure.

    Var e(x) = (n − a + e(x + n))² Var q + p² Var e(x + n), with Var q = q² (1 − q) / D. In the
    open group e = 1 / m, whose variance is 1 / (m² D). D is m times the exposure.
    """
    deaths, q = mx * exposure, table.qx
    years_lost = np.diff(ages) - table.ax[:, :-1] + table.ex[:, 1:]
    variance = ratio(q**2 * (1 - q), deaths, undefined=0.0)
    variance[:, :-1] *= years_lost**2
    variance[:, -1] = ratio(table.ex[:, -1] ** 2, deaths[:, -1], undefined=0.0)
    for age in reversed(range(len(ages) - 1)):
        variance[:, age] += (1 - q[:, age]) ** 2 * variance[:, age + 1]
    return np.where(exposure > 0, np.sqrt(variance), np.nan)
