"""237 locations × 101 ages × 2 sexes × 76 years × 4 scenarios, against one copy of the result."""

import numpy as np
from timing import best_seconds

from cohortflow.demography.projection.cohort_component import StepRates, project

RUNS, STEPS, SEXES, AGES = 237 * 4, 76, 2, 101


def main():
    rng, ages = np.random.default_rng(0), np.arange(AGES)
    level = rng.uniform(0.7, 1.4, (RUNS, STEPS, SEXES, 1))
    rates = StepRates(
        survival=np.exp(-level * (0.0005 + 0.00004 * np.exp(0.09 * ages))),
        births_per_woman=level[:, :, 0] * 0.14 * np.exp(-(((ages - 27) / 8) ** 2)) * (ages < 55),
        share_of_births=np.full((RUNS, STEPS, SEXES), 0.5),
        birth_survival=np.full((RUNS, STEPS, SEXES), 0.98),
    )
    base = rng.uniform(1e3, 1e5, (RUNS, SEXES, AGES))
    migrants = rng.normal(0, 0.005, rates.survival.shape) * base[:, None] * np.exp(-ages / 30)
    result = project(base, rates).population
    copy = best_seconds(result.copy, repeats=7)
    print(f"The result has {result.size:,} cells, and a copy of it takes {1000 * copy:.0f} ms")
    calls = {
        "closed": lambda: project(base, rates),
        "with migration at the end": lambda: project(base, rates, migrants, "end"),
        "with even migration": lambda: project(base, rates, migrants, "even"),
    }
    for name, call in calls.items():
        print(f"{name}: {best_seconds(call, repeats=5) / copy:.1f} times as long")


if __name__ == "__main__":
    main()
