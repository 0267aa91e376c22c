"""Groups of locations, as the sums of their members' projections."""

import invented
import pandas as pd
import pytest
from balance import assert_balanced
from projected import of, project
from pytest import approx

import cohortflow as cf

PLACES = pd.DataFrame(
    {
        "location": [*"ABCS"],
        "region": ["North", "North", "South", "North"],
        "is_aggregate": [False] * 3 + [True],
    }
)
BIRTHS = pd.concat(
    invented.fertility(place, level=level)
    for place, level in zip("ABCS", (0.5, 1, 2, 1), strict=True)
)


def grouped(groups, **more):
    return project(
        **{"places": "ABCS", "fertility": BIRTHS, "locations": PLACES, "groups": groups} | more
    )


def test_groups_are_sums_of_their_members_and_never_of_a_providers_aggregates():
    moving = pd.DataFrame({"location": [*"ABCS"], "year": 2020, "net_migration": 700})
    result = grouped(
        {"everywhere": "World", "regions": True, "own": {"Mine": ["South", "A", "C"]}},
        migration=moving,
    )
    assert_balanced(*result)
    for group, members in {"World": "ABC", "North": "AB", "South": "C", "Mine": "AC"}.items():
        assert set(result.members[result.members.group == group].location) == {*members}
        for scenario in ("baseline", "instant_replacement"):
            cells = sum(of(result.population, scenario, m).population.to_numpy() for m in members)
            assert of(result.population, scenario, group).population.to_numpy() == approx(cells)
        whole = of(result.summary, location=group).iloc[0]
        parts = pd.concat(of(result.summary, location=member) for member in members)
        assert (whole.from_fertility, whole.momentum, whole.members_missing) == approx(
            (parts.from_fertility.sum(), parts.momentum.mean(), 0)
        )


def test_a_group_says_which_members_it_lacks():
    men = invented.mortality("ABCS").query("location != 'B' or sex == 'female'")
    with pytest.warns(cf.DataWarning, match="Mine: The group lacks 2 of its 3 members.*: B, Z"):
        result = grouped({"own": {"Mine": ["A", "B", "Z"]}}, mortality=men)
    assert result.members.query("scenario == 'baseline'").included.tolist() == [True, False, False]
    assert of(result.summary, location="Mine").members_missing.item() == 2
    assert of(result.totals, location="Mine").population.equals(of(result.totals).population)


def test_members_with_different_steps_and_open_ages_meet_on_what_they_share():
    single = {"ages": tuple(range(91))}
    inputs = (
        pd.concat([invented.mortality("A"), invented.mortality("B", **single)]),
        pd.concat([invented.fertility("A"), invented.fertility("B", ages=tuple(range(15, 50)))]),
        pd.concat([invented.population("A"), invented.population("B", **single)]),
    )
    with pytest.warns(cf.DataWarning, match="only the years that all its members have"):
        result = project(*inputs, groups={"everywhere": "Both"})
    assert_balanced(*result)
    both, a, b = (of(result.totals, location=name) for name in ("Both", "A", "B"))
    assert both.population.tolist() == approx((a.population + b.population).dropna().tolist())
    assert both.births[2030] == approx(a.births[2030] + b.births.loc[2026:2030].sum())
    assert of(result.population, location="Both").age.max() == 90


@pytest.mark.parametrize(
    ("groups", "says"),
    [
        ({"own": {"Mine": ["A", "S"]}}, "a provider's sum"),
        ({"everywhere": "A"}, "has that name"),
        ({"regions": True, "own": {"North": "A"}}, "has that name"),
    ],
)
def test_a_group_that_would_mislead_is_refused(groups, says):
    with pytest.raises(cf.InputError, match=says):
        grouped(groups)
