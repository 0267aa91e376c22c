"""Which input table a file's numbers belong in, and the sums that get them there."""

import numpy as np
import pandas as pd

from cohortflow.config.model import Kind
from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.long_table import LongTable
from cohortflow.sources.meaning import units
from cohortflow.tables.inputs import COUNTED, FIRST_OLD_AGE, GIVEN_MATRICES, MEASURES
from cohortflow.tables.quality import Findings

_DATES = {"1 January": "start", "31 December": "start", "1 July": "middle"}
# A whole population is larger, and every rate is smaller.
_FEWEST_PEOPLE = 10


def input_tables(
    rows: pd.DataFrame,
    kind: Kind,
    table: LongTable,
    mapping: Mapping,
    facts: dict[str, object],
    findings: Findings,
) -> dict[str, pd.DataFrame]:
    """`rows` under the names of their tables. Adds what it does to `facts`."""
    if rows.empty:
        return {}
    if table.facts.get("measure") == "assumed":
        _refuse_other_measure(rows, MEASURES[kind])
    if kind == "population":
        return _population(rows, table, mapping, facts, findings)
    if kind == "leslie":
        return {GIVEN_MATRICES.name: rows}
    if kind == "moves" and "moves" in rows:
        facts["conversion"] = "rate = moves / exposure"
        return {kind: _rates(_with_exposure(rows, table, mapping, facts), kind, "rate", findings)}
    if kind == "exposure":
        return {
            "mothers" if table.of_mothers else kind: _with_exposure(rows, table, mapping, facts)
        }
    if kind == "sex_ratio" and "births" in rows:
        facts["conversion"] = "srb = male births / female births"
        rows = _sex_ratio(rows)
    elif kind in COUNTED and (events := COUNTED[kind]) in rows:
        if not {"exposure", "population"} & set(rows):
            return {events: rows}
        rows = _rates(_with_exposure(rows, table, mapping, facts), events, MEASURES[kind], findings)
        facts["conversion"] = f"{MEASURES[kind]} = {events} / exposure"
    units.refuse_wrong_unit(rows)
    return {next((half for half in ("tfr", "percent") if half in rows), kind): rows}


def _refuse_other_measure(rows: pd.DataFrame, measure: str) -> None:
    """Numbers that no header names are taken for the kind's own measure, if they look like it."""
    values, file = rows[measure].dropna(), rows["file"].iloc[0]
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


def _with_exposure(
    rows: pd.DataFrame, table: LongTable, mapping: Mapping, facts: dict[str, object]
) -> pd.DataFrame:
    """A population beside the events, or given as exposure, is that of the middle of its year."""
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


def _rates(rows: pd.DataFrame, events: str, measure: str, findings: Findings) -> pd.DataFrame:
    exposure = rows["exposure"]
    impossible = ~(exposure > 0) | np.isinf(exposure)
    # A life table bridges the gaps at its oldest ages.
    is_nobody = (exposure == 0) & (rows["age"] >= FIRST_OLD_AGE)
    message = "`exposure` should be given, above zero and finite, or there is no rate."
    findings.set_aside(rows[impossible & ~is_nobody], "no_exposure", message)
    rows[measure] = (rows[events] / exposure).mask(impossible, np.nan if measure == "mx" else 0)
    return rows


def _sex_ratio(rows: pd.DataFrame) -> pd.DataFrame:
    per_year = ["location", "year", "period"]
    boys, girls = (rows[rows["sex"] == sex].drop(columns="sex") for sex in ("male", "female"))
    pairs = boys.merge(girls, on=per_year, how="outer", suffixes=("", "_girls"))
    if boys.empty or girls.empty:
        raise InputError(
            f"{rows['file'].iloc[0]}: a sex ratio needs the births of boys and of girls."
        )
    return pairs.assign(
        srb=pairs["births"] / pairs["births_girls"],
        file=rows["file"].iloc[0],
        line=pairs["line"].fillna(pairs["line_girls"]),
    )


def _population(
    rows: pd.DataFrame,
    table: LongTable,
    mapping: Mapping,
    facts: dict[str, object],
    findings: Findings,
) -> dict[str, pd.DataFrame]:
    findings.set_aside(
        rows[rows["period"] > 1].drop_duplicates(["location", "year"]),
        "unreadable_cell",
        "A population is counted on a date, so `year` should be one year and not a period.",
    )
    stated = mapping.counted_on or table.counted_on
    if "day" in rows and not mapping.counted_on:
        which, days = pd.factorize(rows["day"].astype("str").fillna(stated or ""))
    else:
        which, days = np.zeros(len(rows), np.int8), pd.Index([stated or ""])
    facts.setdefault(
        "date",
        ", ".join(filter(None, days)) or "not stated: the start of the step that opens in `year`",
    )
    rows = rows.assign(
        year=rows["year"] + (days == "31 December")[which],
        date=pd.array([_DATES.get(day, "unstated") for day in days], "str").take(which),
    )
    closes = rows["line"].isin(table.closing_lines)
    others = rows[~closes] if closes.any() else rows
    return {"population": others, "closing_population": rows[closes]}
