"""Where the person-years behind a table of deaths or births come from."""

from dataclasses import dataclass

import pandas as pd

from cohortflow.tables.quality import Findings

TABLE = ["location", "year", "sex", "period"]
SOURCE = ["source", *TABLE]


@dataclass(frozen=True)
class _Term:
    source: str
    years_later: int
    weight: float = 1
    period: int = 1


@dataclass(frozen=True)
class _Recipe:
    terms: list[_Term]
    assumption: str | None = None
    is_doubtful: bool = False


def sources(valid: dict[str, pd.DataFrame], *, for_births: bool) -> pd.DataFrame:
    """Every table that could serve, with its `value` and a `source` that the recipes name."""
    people = valid["population"].rename(columns={"population": "value"})
    closing = valid["closing_population"].rename(columns={"population": "value"})
    at_start = people[people["date"] != "middle"]
    changed = pd.MultiIndex.from_frame(at_start[TABLE]).isin(
        pd.MultiIndex.from_frame(closing[TABLE])
    )
    parts = {
        "mothers": valid["mothers"].rename(columns={"exposure": "value"})[
            : None if for_births else 0
        ],
        "exposure": valid["exposure"].rename(columns={"exposure": "value"}),
        "middle": people[people["date"] == "middle"],
        "start": at_start,
        "end": pd.concat([at_start[~changed], closing]),
        "undated": people[people["date"] == "unstated"],
    }
    columns = [*TABLE, "age", "age_width", "value"]
    return pd.concat([part[columns].assign(source=name) for name, part in parts.items()])


def terms(tables: pd.DataFrame, available: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """For each of `tables`, by its `table` number, the `SOURCE` keys and `weight` of each term.

    A table's exposure is the weighted sum of its terms. Those with none are logged.
    """
    available = available[SOURCE].drop_duplicates()
    found = [tables[:0].assign(source="", weight=1.0)]
    for period in tables["period"].unique().tolist():
        waiting = tables[tables["period"] == period]
        for recipe in _recipes(period):
            wanted = pd.concat(
                waiting.assign(
                    source=t.source,
                    year=waiting["year"] + t.years_later,
                    period=t.period,
                    weight=t.weight,
                )
                for t in recipe.terms
            ).merge(available, on=SOURCE)
            whole = wanted[wanted.groupby("table")["table"].transform("size") == len(recipe.terms)]
            served = waiting["table"].isin(whole["table"])
            if recipe.is_doubtful:
                findings.warn(
                    waiting[served].drop_duplicates(TABLE[:2])[TABLE[:2]],
                    "exposure",
                    str(recipe.assumption),
                    "replaced",
                )
            elif recipe.assumption:
                findings.note(
                    waiting[served][["location"]].drop_duplicates(),
                    "exposure",
                    recipe.assumption,
                    "replaced",
                )
            found.append(whole)
            waiting = waiting[~served]
        message = (
            "No valid exposure, and no population at both ends or the middle of this time, so no "
            "rates."
        )
        findings.warn(waiting, "unmatched", message, "left_out")
    return pd.concat(found)


def _recipes(period: int) -> list[_Recipe]:
    """The ways to the person-years of `period` years, the best first."""
    years = range(period)
    recipes = [
        _Recipe(own)
        for source in ("mothers", "exposure")
        for own in ([_Term(source, 0, period=period)], [_Term(source, year) for year in years])
    ]
    mid_year = "The exposure is the mid-year population."
    mean = "The exposure is the mean of the populations at the start and the end of each year."
    recipes += [
        _Recipe([_Term("middle", year) for year in years], mid_year),
        _Recipe(
            [
                _Term(side, year + later, 0.5)
                for year in years
                for later, side in enumerate(("start", "end"))
            ],
            mean,
        ),
    ]
    if period == 1:
        doubt = (
            "The population has no date and none follows it, so it is taken for that of mid-year. "
            "Set its `counted_on`."
        )
        return [*recipes, _Recipe([_Term("undated", 0)], doubt, is_doubtful=True)]
    ends = "The exposure is the period's length times the mean of the populations at its ends."
    recipes.append(_Recipe([_Term("start", 0, period / 2), _Term("end", period, period / 2)], ends))
    if period % 2:
        middle = "The exposure is the period's length times the population at its middle."
        recipes.append(_Recipe([_Term("middle", period // 2, period)], middle))
    return recipes
