"""Put a file's rows in the right input table, turning counts into rates where the file allows."""

import numpy as np
import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable
from cohortflow.sources.meaning import units
from cohortflow.tables.inputs import EVENTS_OF, FIRST_OLD_AGE, GIVEN_MATRICES, MEASURES
from cohortflow.tables.quality import Findings

_POSITION_IN_YEAR = {"1 January": "start", "31 December": "start", "1 July": "middle"}
# Some age group of any real population is larger than this, and every rate is smaller.
_FEWEST_PEOPLE = 10


def input_tables(
    rows: pd.DataFrame,
    kind: Kind,
    table: LongTable,
    mapping: Mapping,
    facts: dict[str, object],
    findings: Findings,
) -> dict[str, pd.DataFrame]:
    """Return the parsed `rows` of one file under the names of the input tables they belong in.

    Counts become rates if the file has their exposure too. Otherwise they go to the table `deaths`
    or `births`, to be joined with another input later. Each conversion is recorded in `facts`.
    """
    if rows.empty:
        return {}
    if table.facts.get("measure") == "assumed":
        _refuse_implausible_measure(rows, MEASURES[kind])
    if kind == "population":
        return _population_tables(rows, table, mapping, facts, findings)
    if kind == "leslie":
        return {GIVEN_MATRICES.name: rows}
    if kind == "moves" and "moves" in rows:
        facts["conversion"] = "rate = moves / exposure"
        rows = _population_as_exposure(rows, table, mapping, facts)
        return {kind: _with_rates(rows, "moves", "rate", findings)}
    if kind == "exposure":
        name = "mothers" if table.of_mothers else "exposure"
        return {name: _population_as_exposure(rows, table, mapping, facts)}
    if kind == "sex_ratio" and "births" in rows:
        facts["conversion"] = "srb = male births / female births"
        rows = _sex_ratio_from_births(rows)
    elif kind in EVENTS_OF and EVENTS_OF[kind] in rows:
        events = EVENTS_OF[kind]
        if not {"exposure", "population"} & set(rows):
            return {events: rows}
        rows = _population_as_exposure(rows, table, mapping, facts)
        rows = _with_rates(rows, events, MEASURES[kind], findings)
        facts["conversion"] = f"{MEASURES[kind]} = {events} / exposure"
    units.refuse_wrong_unit(rows)
    # The UN's total fertility and its age pattern stay apart until all files have been read.
    for component in ("tfr", "percent"):
        if component in rows:
            return {component: rows}
    return {kind: rows}


def _refuse_implausible_measure(rows: pd.DataFrame, measure: str) -> None:
    """Refuse numbers that no header names, if they do not look like the assumed `measure`."""
    values = rows[measure].dropna()
    file = rows["file"].iloc[0]
    are_whole = (values == values.round()).all()
    if measure in ("mx", "asfr") and are_whole and values.any():
        counts = "deaths" if measure == "mx" else "births"
        raise InputError(
            f"{file}: its numbers are all whole, and no header says what they are. Set `measure: "
            f"{counts}` if they are counts, or `measure: "
            f"{measure}` with a `scale` if they are rates."
        )
    if measure in units.COUNTS and not are_whole and values.abs().max() < _FEWEST_PEOPLE:
        raise InputError(
            f"{file}: its numbers look like rates, and no header says what they are. "
            f"If they are people, set `measure: {measure}`, with a `scale` if they need one."
        )


def _population_as_exposure(
    rows: pd.DataFrame, table: LongTable, mapping: Mapping, facts: dict[str, object]
) -> pd.DataFrame:
    """Return the rows with an `exposure`, for which a mid-year population of one year can serve."""
    if "exposure" in rows:
        return rows
    file = rows["file"].iloc[0]
    days = {mapping.counted_on or table.counted_on, *rows.get("day", pd.Series()).dropna()}
    if days - {None, "1 July"}:
        raise InputError(
            f"{file}: a population at the turn of the year is not an exposure. Give it as "
            "population, and the mean of each two will be used."
        )
    if (rows["period"] > 1).any():
        raise InputError(
            f"{file}: over a period of years, `population` could be person-years or a mean. Name "
            "it as `exposure` in `columns`, with the number of years as its `scale` if it is a "
            "mean."
        )
    facts["exposure"] = "the population, taken to be that of mid-year"
    return rows.rename(columns={"population": "exposure"})


def _with_rates(rows: pd.DataFrame, events: str, measure: str, findings: Findings) -> pd.DataFrame:
    """Add the column `measure`, as `events` over exposure, and log the rows with no exposure."""
    exposure = rows["exposure"]
    is_unusable = ~(exposure > 0) | np.isinf(exposure)
    # A life table bridges the gaps at its oldest ages.
    is_empty_old_age = (exposure == 0) & (rows["age"] >= FIRST_OLD_AGE)
    message = "`exposure` should be given, above zero and finite, or there is no rate."
    findings.set_aside(rows[is_unusable & ~is_empty_old_age], "no_exposure", message)
    rows[measure] = (rows[events] / exposure).mask(is_unusable, np.nan if measure == "mx" else 0)
    return rows


def _sex_ratio_from_births(rows: pd.DataFrame) -> pd.DataFrame:
    period_keys = ["location", "year", "period"]
    boys, girls = (rows[rows["sex"] == sex].drop(columns="sex") for sex in ("male", "female"))
    pairs = boys.merge(girls, on=period_keys, how="outer", suffixes=("", "_girls"))
    if boys.empty or girls.empty:
        raise InputError(
            f"{rows['file'].iloc[0]}: a sex ratio needs the births of boys and of girls."
        )
    return pairs.assign(
        srb=pairs["births"] / pairs["births_girls"],
        file=rows["file"].iloc[0],
        line=pairs["line"].fillna(pairs["line_girls"]),
    )


def _population_tables(
    rows: pd.DataFrame,
    table: LongTable,
    mapping: Mapping,
    facts: dict[str, object],
    findings: Findings,
) -> dict[str, pd.DataFrame]:
    """Date each count, and set apart the counts from before a change of territory.

    A count on 31 December becomes the count at the start of the next year.
    """
    findings.set_aside(
        rows[rows["period"] > 1].drop_duplicates(["location", "year"]),
        "unreadable_cell",
        "A population is counted on a date, so `year` should be one year and not a period.",
    )
    stated_day = mapping.counted_on or table.counted_on or ""
    if "day" in rows and not mapping.counted_on:
        day_codes, days = pd.factorize(rows["day"].astype("str").fillna(stated_day))
    else:
        day_codes = np.zeros(len(rows), np.int8)
        days = pd.Index([stated_day])
    facts.setdefault(
        "date",
        ", ".join(filter(None, days)) or "not stated: the start of the step that opens in `year`",
    )
    is_year_end = (days == "31 December")[day_codes]
    positions = pd.array([_POSITION_IN_YEAR.get(day, "unstated") for day in days], "str")
    rows = rows.assign(year=rows["year"] + is_year_end, date=positions.take(day_codes))
    is_closing = rows["line"].isin(table.closing_lines)
    population = rows[~is_closing] if is_closing.any() else rows
    return {"population": population, "closing_population": rows[is_closing]}
