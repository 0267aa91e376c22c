"""Finding the person-years of exposure for each schedule of deaths or births.

A schedule is the rows of one location, year, sex and period. Its exposure is a weighted sum of
exposures or populations from other inputs. A mid-year population, or the mean of the populations at
the two ends of a year, approximates the year's person-years (Preston, Heuveline and Guillot 2001,
Demography: Measuring and Modeling Population Processes).
"""

from dataclasses import dataclass

import pandas as pd

from cohortflow.tables.quality import Findings

SCHEDULE_KEYS = ["location", "year", "sex", "period"]
SOURCE_KEYS = ["source", *SCHEDULE_KEYS]


@dataclass(frozen=True)
class _Term:
    """One exposure or population in a weighted sum."""

    source: str
    """One of the sources that `exposure_sources` names."""
    years_later: int
    """The year of the term, counted from the first year of the events."""
    weight: float = 1
    period: int = 1


@dataclass(frozen=True)
class _Formula:
    """One way to get an exposure. It can be used only if all of its terms are available."""

    terms: list[_Term]
    assumption: str | None = None
    """The message for `quality`, if the result is only an approximation."""
    is_doubtful: bool = False
    """Whether the assumption is logged as a warning, and not just as a note."""


def exposure_sources(valid: dict[str, pd.DataFrame], *, for_births: bool) -> pd.DataFrame:
    """Return all rows of the `valid` inputs that could serve as an exposure, as a `value` by age.

    The column `source` says how a row can serve: as the exposure of `mothers`, as any `exposure`,
    or as the population at the `start`, `middle` or `end` of a year, or an `undated` one. A row
    that can serve in several ways is repeated.
    """
    population = valid["population"].rename(columns={"population": "value"})
    closing = valid["closing_population"].rename(columns={"population": "value"})
    mothers = valid["mothers"].rename(columns={"exposure": "value"})
    at_start = population[population["date"] != "middle"]
    # At a change of territory, the count before the change is the one that ends the earlier year.
    territory_changed = pd.MultiIndex.from_frame(at_start[SCHEDULE_KEYS]).isin(
        pd.MultiIndex.from_frame(closing[SCHEDULE_KEYS])
    )
    sources = {
        "mothers": mothers if for_births else mothers.head(0),
        "exposure": valid["exposure"].rename(columns={"exposure": "value"}),
        "middle": population[population["date"] == "middle"],
        "start": at_start,
        "end": pd.concat([at_start[~territory_changed], closing]),
        "undated": population[population["date"] == "unstated"],
    }
    columns = [*SCHEDULE_KEYS, "age", "age_width", "value"]
    return pd.concat([rows[columns].assign(source=name) for name, rows in sources.items()])


def exposure_terms(
    schedules: pd.DataFrame, sources: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    """Return a row for each term of the weighted sum that gives each schedule's exposure.

    `schedules` has a row for each schedule, numbered in the column `schedule`, and `sources` comes
    from `exposure_sources`. A term has its schedule's number, the `SOURCE_KEYS` of the rows to
    use, and a `weight`. A schedule for which no formula works gets a warning and no terms.
    """
    available = sources[SOURCE_KEYS].drop_duplicates()
    found = [schedules.head(0).assign(source="", weight=1.0)]
    for period in schedules["period"].unique().tolist():
        remaining = schedules[schedules["period"] == period]
        for formula in _formulas(period):
            terms = _complete_terms(formula, remaining, available)
            is_served = remaining["schedule"].isin(terms["schedule"])
            _log_assumption(formula, remaining[is_served], findings)
            found.append(terms)
            remaining = remaining[~is_served]
        message = (
            "No valid exposure, and no population at both ends or the middle of this time, so no "
            "rates."
        )
        findings.warn(remaining, "unmatched", message, "left_out")
    return pd.concat(found)


def _complete_terms(
    formula: _Formula, schedules: pd.DataFrame, available: pd.DataFrame
) -> pd.DataFrame:
    """Return the formula's terms for the schedules that have all of them `available`."""
    wanted = pd.concat(
        schedules.assign(
            source=term.source,
            year=schedules["year"] + term.years_later,
            period=term.period,
            weight=term.weight,
        )
        for term in formula.terms
    )
    terms = wanted.merge(available, on=SOURCE_KEYS)
    return terms[terms.groupby("schedule")["schedule"].transform("size") == len(formula.terms)]


def _log_assumption(formula: _Formula, schedules: pd.DataFrame, findings: Findings) -> None:
    if formula.assumption is None:
        return
    if formula.is_doubtful:
        years = schedules[["location", "year"]].drop_duplicates()
        findings.warn(years, "exposure", formula.assumption, "replaced")
    else:
        locations = schedules[["location"]].drop_duplicates()
        findings.note(locations, "exposure", formula.assumption, "replaced")


def _formulas(period: int) -> list[_Formula]:
    """Return the ways to get the person-years of a period of so many years, the best first."""
    years = range(period)
    formulas = []
    for source in ("mothers", "exposure"):
        formulas.append(_Formula([_Term(source, 0, period=period)]))
        formulas.append(_Formula([_Term(source, year) for year in years]))

    assumption = "The exposure is the mid-year population."
    formulas.append(_Formula([_Term("middle", year) for year in years], assumption))

    ends_of_years = []
    for year in years:
        ends_of_years += [_Term("start", year, weight=0.5), _Term("end", year + 1, weight=0.5)]
    assumption = (
        "The exposure is the mean of the populations at the start and the end of each year."
    )
    formulas.append(_Formula(ends_of_years, assumption))

    if period == 1:
        assumption = (
            "The population has no date and none follows it, so it is taken for that of mid-year. "
            "Set its `counted_on`."
        )
        formulas.append(_Formula([_Term("undated", 0)], assumption, is_doubtful=True))
        return formulas

    ends_of_period = [_Term("start", 0, weight=period / 2), _Term("end", period, weight=period / 2)]
    assumption = (
        "The exposure is the period's length times the mean of the populations at its ends."
    )
    formulas.append(_Formula(ends_of_period, assumption))
    # Only a period with an odd number of years has its middle at a mid-year.
    if period % 2 == 1:
        assumption = "The exposure is the period's length times the population at its middle."
        formulas.append(_Formula([_Term("middle", period // 2, weight=period)], assumption))
    return formulas
