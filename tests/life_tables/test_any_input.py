"""Life tables from probabilities, survivors and counts, on any ages."""

import invented
import numpy as np
import pandas as pd
import pytest
from invented import ABRIDGED, SINGLE, one_table
from pytest import approx

import cohortflow as cf

KEYS = ["location", "year", "sex", "age"]
COLUMNS = ["mx", "ax", "qx", "lx", "dx", "nLx", "Tx", "ex"]


@pytest.mark.parametrize("closing", ["mx", "ax", "ex"])
@pytest.mark.parametrize("measure", ["qx", "lx"])
@pytest.mark.parametrize(
    ("ages", "method"),
    [
        (ABRIDGED, "un"),
        (SINGLE, "hmd"),
        ((0, 2, 5, 40, 90), "constant_hazard"),
        (SINGLE[20:], "un"),
    ],
)
def test_a_table_is_rebuilt_from_its_own_qx_or_lx(ages, method, measure, closing):
    table = cf.life_tables(invented.mortality(ages=ages), method=method, both_sexes=False)
    given = table[[*KEYS, measure]].assign(**{closing: table[closing].where(table.age == ages[-1])})
    rebuilt = cf.life_tables(given, method=method, both_sexes=False)
    assert rebuilt[COLUMNS].to_numpy() == approx(table[COLUMNS].to_numpy(), rel=1e-9)


def test_survivors_may_have_any_radix_and_grouped_thousands(read):
    rows = read('Country,Year,Sex,Age,lx,Lx\nA,2020,f,0,"10,000",1\nA,2020,f,1,"9,000",2\n')
    assert rows.qx[0] == approx(0.1)


def test_person_years_are_not_taken_for_survivors(read):
    with pytest.raises(cf.InputError, match="needs mx or deaths or qx or lx"):
        read("location,year,sex,age,Lx\nA,2020,f,0,99000\nA,2020,f,1,390000\n")


@invented.IMPLAUSIBLE
def test_the_horses_table_ends_where_nobody_is_left():
    horses = one_table([0, 5, 10, 15], lx=[1, 0.9, 0.6, 0], ax=[2.5, 2.5, 2.5, None])
    assert cf.life_tables(horses).nLx.tolist() == approx([475_000, 375_000, 150_000])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"lx": [100, 90, 95, 50]}, "`lx` rises"),
        ({"qx": [0.1, 1.2, 0.1, 1]}, "`qx` is 1.2"),
        ({"qx": [0.1, None, 0.1, 1]}, "`qx` is missing"),
        ({"qx": [100, 50, 50, 1000]}, "`scale: 0.001`"),
    ],
)
def test_impossible_probabilities_are_named(columns, message):
    with pytest.raises(cf.InputError, match=message):
        cf.life_tables(one_table([0, 1, 5, 10], **columns))


def test_mx_and_qx_together_give_the_providers_ax():
    table = cf.life_tables(one_table([0, 1], mx=[0.1, 0.02], qx=[0.1 / 1.06, 1]))
    assert table.ax[0] == approx(0.4)
    assert pd.isna(table.infant_rule[0])


def test_rounded_qx_does_not_spoil_ax():
    table = cf.life_tables(invented.mortality(sexes=["female"], ages=SINGLE))
    rebuilt = cf.life_tables(table[[*KEYS, "mx", "qx"]].round(5))
    assert set(rebuilt.ax[1:-1]) == {0.5}


def test_mx_wins_over_a_qx_that_cannot_go_with_it():
    rates = invented.mortality(sexes=["female"])
    with pytest.warns(cf.DataWarning, match="from `mx` alone"):
        table = cf.life_tables(rates.assign(qx=1.0))
    assert table.ex.tolist() == cf.life_tables(rates).ex.tolist()


def test_a_single_open_group_is_a_life_table():
    tables = cf.life_tables(one_table(["0+"], deaths=[200], exposure=[10_000]))
    assert tables[["ex", "ex_se"]].iloc[0].tolist() == approx([50, 50 / 200**0.5])


@pytest.mark.parametrize(
    ("rates", "settings", "recorded"),
    [
        (invented.mortality(), {}, ["un", "andreev_kingkade", "given"]),
        (invented.mortality(), {"infant_rule": "coale_demeny"}, ["un", "coale_demeny", "given"]),
        (invented.mortality().assign(ax=0.5), {}, ["given", "", "given"]),
        (invented.mortality(), {"method": "constant_hazard"}, ["constant_hazard", "", "given"]),
        (invented.mortality(ages=SINGLE[20:]), {}, ["un", "", "given"]),
        (
            invented.mortality(ages=SINGLE).assign(exposure=1e5),
            {},
            ["hmd", "andreev_kingkade", "kannisto"],
        ),
    ],
)
def test_each_table_records_what_made_it(rates, settings, recorded):
    row = cf.life_tables(rates, **settings).iloc[0]
    assert row[["method", "infant_rule", "closure"]].fillna("").tolist() == recorded


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"method": "constant_hazard"},
        {"old_age": "kannisto"},
        {"ages": "single"},
        {"open_age": 110},
    ],
)
@pytest.mark.parametrize("has_counts", [False, True])
def test_any_rates_on_any_ages_give_a_sound_table_or_a_reason(settings, has_counts):
    random = np.random.default_rng(7)
    parts = []
    for number in range(12):
        ages = np.unique(random.integers(0, 111, random.integers(1, 40)))
        ages = [SINGLE, ABRIDGED, ages][min(number % 6, 2)]
        rates = invented.mortality([str(number)], range(2000, 2010), ages=tuple(ages))
        rates["age_width"] = np.resize([*np.diff(ages), -1], len(rates))
        highest_rate = 10.0 ** random.integers(-3, 2, len(rates))
        rates["mx"] = random.uniform(0, highest_rate) * (random.random(len(rates)) > 0.25)
        if has_counts:
            rates["exposure"] = random.integers(1, 500, len(rates))
        parts.append(rates)
    rates = pd.concat(parts)
    with pytest.warns(cf.DataWarning) as caught:
        tables = cf.life_tables(rates, **settings)

    reasons = caught[0].message.quality.query("action == 'set_aside'")
    accounted_for = pd.concat([tables.query("sex != 'total'"), reasons])[KEYS[:3]].drop_duplicates()
    assert len(accounted_for) == 12 * 10 * 2 > 10 * len(reasons)
    assert tables.qx.between(0, 1).all()
    assert np.isfinite(tables.ex).all()
    lived = tables[tables.nLx > 1e-250]
    assert (lived.dx / lived.nLx).to_numpy() == approx(lived.mx.to_numpy(), rel=1e-9)
    assert len(cf.life_table_summary(tables)) == len(tables[KEYS[:3]].drop_duplicates())
