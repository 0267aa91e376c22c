"""The layout of the UN's R package, with invented numbers."""

import pytest
from pytest import approx

import cohortflow as cf

PERIODS = "2015-2020 2020-2025"
DEATH_RATES = f"country_code country age {PERIODS}\n" + "".join(
    f"{place} {age} {mx} {mx / 2}\n"
    for place in ("900 World", "4 Afghanistan", "412 Kosovo")
    for age, mx in (("0", 0.04), ("1", 0.004), ("5+", 0.02))
)
FILES = {
    "mxF5.txt": DEATH_RATES,
    "percentASFR55.txt": f"country_code country age {PERIODS}\n4 A 20-24 40 25\n4 A 25-29 60 75\n",
    "tfr5.txt": "country_code country 2015-2020 last.observed\n4 A 5 2023\n",
    "tfrprojMed5.txt": "country_code country 2020-2025\n4 A 4\n",
    "tfrprojHigh5.txt": "country_code country 2020-2025\n4 A 4.5\n",
    "sexRatio5.txt": f"country_code country {PERIODS}\n4 A 1.05 1.06\n",
    "rates.txt": DEATH_RATES,
}
FERTILITY = ("percentASFR55.txt", "tfr5.txt", "tfrprojMed5.txt")


@pytest.fixture
def read(tmp_path):
    """Return a function that saves and reads some of `FILES`, after one replacement of text."""

    def read(kind, *names, edit=("", "")):
        for name in names:
            (tmp_path / name).write_text(FILES[name].replace(*edit).replace(" ", "\t"))
        return cf.read(kind, *(tmp_path / name for name in names))

    return read


def test_countries_get_their_iso_codes_and_aggregates_are_left_out(read):
    rows = read("mortality", "mxF5.txt")
    assert rows.location.unique().tolist() == ["AFG", "XKX"]
    assert (set(rows.sex), set(rows.period)) == ({"female"}, {5})
    assert rows.query("location == 'AFG' and year == 2020").mx.tolist() == [0.02, 0.002, 0.01]


def test_fertility_is_its_percent_times_the_total_over_five_years(read):
    assert read("fertility", *FERTILITY).asfr.tolist() == approx([0.4, 0.6, 0.2, 0.6])


def test_a_bad_cell_costs_one_period_and_is_found_by_its_line(read):
    with pytest.warns(cf.DataWarning, match=r"mxF5\.txt, line 6: AFG 2015 female"):
        rows = read("mortality", "mxF5.txt", edit=("Afghanistan 1 0.004", "Afghanistan 1 ?"))
    assert len(rows.groupby(["location", "year"])) == 3


@pytest.mark.parametrize(
    ("names", "edit", "message"),
    [
        (FERTILITY, ("40 25", "40 15"), "sum to 90"),
        (FERTILITY, ("4 A 4\n", "4 A -4\n"), r"tfrprojMed5\.txt, line 2"),
        (FERTILITY[:2], ("", ""), "No file gives this period's total fertility"),
    ],
)
def test_a_period_whose_total_and_percentages_do_not_fit_is_reported(read, names, edit, message):
    with pytest.warns(cf.DataWarning, match=message):
        assert set(read("fertility", *names, edit=edit).year) == {2015}


@pytest.mark.parametrize(
    ("kind", "names", "message"),
    [
        ("mortality", ["rates.txt"], "do not say their sex"),
        ("fertility", ["tfr5.txt"], "needs both"),
        ("fertility", [*FERTILITY, "tfrprojHigh5.txt"], "Use one variant"),
        ("fertility", ["percentASFR55.txt", "sexRatio5.txt"], "the UN's sex_ratio table"),
        ("sex_ratio", ["rates.txt"], "a UN sex_ratio table has"),
        ("population", ["rates.txt"], "a UN population table has"),
    ],
)
def test_a_mix_up_of_files_is_refused(read, kind, names, message):
    with pytest.raises(cf.InputError, match=message):
        read(kind, *names)
