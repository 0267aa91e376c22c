"""The Markov tables of each location: its fitted regimes, growth rates and quantiles."""

import dense
import invented
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cohortflow as cf

FERTILITY, SURVIVAL = np.array([0.4, 0.8, 0.3]), np.array([0.9, 0.7, 0])
ROOT = np.abs(np.linalg.eigvals(dense.matrix(FERTILITY, SURVIVAL))).max()
RECURRING = [0.8, 0.8, 1, 0.8, 1, 1, 1, 0.8]


def history(levels, location="A", step=1):
    """Multiples of one matrix, so that the growth rates have closed forms."""
    tables = (
        invented.leslie_table(level * FERTILITY, level * SURVIVAL, step).assign(
            year=2000 + step * t
        )
        for t, level in enumerate(levels)
    )
    return pd.concat(tables, ignore_index=True).assign(location=location)


@pytest.mark.parametrize("step", [1, 5])
def test_transitions_are_counted_a_step_apart_and_growth_is_per_year(step):
    found = cf.markov(history(RECURRING, step=step), regimes=2)
    assert found.transitions.observed.tolist() == [1, 2, 2, 2]
    assert found.regimes.stationary.tolist() == approx([3 / 7, 4 / 7])
    assert found.regimes.r.tolist() == approx(np.log([0.8 * ROOT, ROOT]) / step)
    (summary,) = found.summary.itertuples()
    weighted = np.diag([0.8, 1]) @ [[1 / 3, 1 / 2], [2 / 3, 1 / 2]]
    assert summary.mean_growth == approx(np.log(ROOT * np.linalg.eigvals(weighted).max()) / step)
    true = np.log(ROOT * 0.8 ** (3 / 7)) / step
    assert summary.stochastic_growth == approx(true, abs=3 * summary.stochastic_growth_se)
    assert (summary.chain, summary.conditions, summary.observed_steps) == ("recurrent", "hold", 8)


def test_the_quantiles_start_from_the_last_regime():
    fan = cf.markov(history(RECURRING), regimes=2, years=2).quantiles.set_index("year")
    assert fan.index.tolist() == [2008, 2009, 2010]
    assert fan.is_relative.all()
    assert fan["mean"][2009] == approx(ROOT * (0.8 / 3 + 2 / 3))
    assert [fan.q05[2010], fan.q95[2010]] == approx([0.64 * ROOT**2, ROOT**2])


def test_years_outside_the_window_are_not_observations():
    expected = cf.markov(history(RECURRING), regimes=2).summary
    longer = history([*RECURRING, 0.1, 0.1])
    for window in ({"last_observed_year": 2007}, {"to_year": 2007, "last_observed_year": 2009}):
        pd.testing.assert_frame_equal(cf.markov(longer, regimes=2, **window).summary, expected)
    assert cf.markov(longer, regimes=2, from_year=2003).summary.first_year[0] == 2003


def test_annual_rates_in_five_year_steps_give_a_transition_for_each_step():
    years = tuple(range(1980, 2020))
    lives, births = cf.life_tables(invented.mortality(years=years)), invented.fertility(years=years)
    found = cf.markov(cf.leslie(lives, births), life_tables=lives, fertility=births)
    assert (found.summary.observed_steps[0], found.transitions.observed.sum()) == (8, 7)


@pytest.mark.parametrize(
    ("window", "words"), [({}, "need 6 observed steps"), ({"to_year": 1990}, "No observed year")]
)
def test_too_short_a_history_gives_nulls_and_a_reason(window, words):
    found = cf.markov(history([1, 0.9, 0.8]), **window)
    assert found.summary[["mean_growth", "stochastic_growth"]].isna().all(axis=None)
    assert words in found.summary.reason[0]
    assert found.quantiles.empty


def test_a_trend_is_absorbing_and_is_closed_into_a_circle():
    found = cf.markov(history(np.linspace(1, 0.6, 7)))
    assert found.summary.chain[0] == "absorbing"
    assert found.regimes.stationary.tolist() == approx([3 / 7, 2 / 7, 2 / 7])
    closing = found.transitions.query("regime == 1 and next_regime == 3").iloc[0]
    assert (closing.observed, closing.probability) == (0, approx(1 / 3))


def test_an_epidemic_year_comes_with_its_probability():
    epidemic = {"epidemic": {"probability": 0.1, "mortality": 3, "fertility": 0.5}}
    (summary,) = cf.markov(history([1]), regimes=1, own_regimes=epidemic).summary.itertuples()
    mean = 0.9 * dense.matrix(FERTILITY, SURVIVAL) + 0.1 * dense.matrix(FERTILITY / 2, SURVIVAL**3)
    assert summary.mean_growth == approx(np.log(np.abs(np.linalg.eigvals(mean)).max()))
    assert summary.stochastic_growth < summary.mean_growth


def test_a_locations_results_depend_on_the_seed_and_on_no_other_location():
    alone, others = history(RECURRING, "B"), [history(RECURRING, name) for name in "CA"]
    together = cf.markov(pd.concat([*others, alone]))
    for table, with_others in zip(cf.markov(alone), together, strict=True):
        picked = with_others.query("location == 'B'").reset_index(drop=True)
        pd.testing.assert_frame_equal(table, picked, check_exact=True)
    assert together.summary.stochastic_growth.nunique() == 3
    assert cf.markov(alone, seed=1).summary.stochastic_growth[0] not in set(
        together.summary.stochastic_growth
    )


@pytest.mark.parametrize("barren", [range(6), range(2)], ids=["always", "for a while"])
def test_barren_years_stop_nothing(barren):
    table = history([1] * 6)
    table.loc[(table.year - 2000).isin(barren), "fertility"] = 0
    found = cf.markov(pd.concat([table, history(RECURRING, "B")])).summary
    assert found.reason.notna().tolist() == [True, False]
