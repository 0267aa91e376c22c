"""The rates that a step of a projection takes from the supplied periods."""

import numpy as np
import pytest
from pytest import approx

from cohortflow.demography.projection.rate_path import Blend, blend_death_rates, blend_for


@pytest.mark.parametrize(
    ("years", "length", "start", "step", "expected"),
    [
        ([2015, 2020, 2025], 5, 2020, 5, Blend("supplied", (1,))),
        ([2015, 2020, 2025], 5, 2023, 1, Blend("supplied", (1,))),
        ([2015, 2020, 2025], 5, 2023, 5, Blend("averaged", (1, 2), (0.4, 0.6))),
        ([2020, 2021], 1, 2020, 5, Blend("averaged", (0, 1), (0.5, 0.5))),
        ([2020, 2030], 1, 2020, 5, Blend("supplied", (0,))),
        ([2020, 2030], 1, 2025, 5, Blend("interpolated", (0, 1), (0.5, 0.5))),
        ([2020, 2040], 1, 2025, 5, Blend("interpolated", (0, 1), (0.75, 0.25))),
        ([2020, 2028], 5, 2025, 1, Blend("interpolated", (0, 1), (0.75, 0.25))),
        ([2020, 2030], 1, 2035, 5, Blend("held", (1,))),
        ([2020, 2030], 1, 2010, 5, Blend("held", (0,))),
    ],
)
def test_a_step_takes_the_rates_within_it_or_around_it(years, length, start, step, expected):
    assert blend_for(np.array(years), np.full(len(years), length), start, step) == expected


def test_death_rates_are_interpolated_in_logs_unless_one_is_zero():
    halfway = Blend("interpolated", (0, 1), (0.5, 0.5))
    rates = [np.array([0.04, 0]), np.array([0.01, 0.01])]
    assert blend_death_rates(halfway, rates) == approx([0.02, 0.005])
