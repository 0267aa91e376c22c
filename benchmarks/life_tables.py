"""70,000 single-age life tables and their Kannisto fits, against one `numpy.cumprod`."""

import numpy as np
from timing import best_seconds

from cohortflow.demography.life_tables import kannisto
from cohortflow.demography.life_tables.life_table import life_table

TABLES, AGES = 70_000, np.arange(111)


def main():
    random = np.random.default_rng(1)
    level = random.uniform(0.5, 2, (TABLES, 1))
    senescent = level * 0.00003 * np.exp(0.1 * AGES)
    mx = level * (0.03 * np.exp(-2.0 * AGES) + 0.0004) + senescent / (1 + senescent)
    female, px = np.arange(TABLES) % 2.0, np.exp(-mx)
    exposure = 50_000 * np.cumprod(px, axis=1)[:, 80:-1]
    deaths = random.poisson(mx[:, 80:-1] * exposure).astype(float)
    assert kannisto.fit(AGES[80:-1] + 0.5, deaths, exposure).fits.all()

    unit = best_seconds(lambda: np.cumprod(px, axis=1), repeats=7)
    print(f"numpy.cumprod over {TABLES:,} tables of {len(AGES)} ages: {unit:.3f} s")
    jobs = {
        "life tables": lambda: life_table(AGES, mx, female),
        "Kannisto fits": lambda: kannisto.fit(AGES[80:-1] + 0.5, deaths, exposure),
    }
    for name, job in jobs.items():
        print(f"{name}: {best_seconds(job, repeats=7) / unit:.1f} times as long")


if __name__ == "__main__":
    main()
