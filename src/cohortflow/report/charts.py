"""The report's charts, as inline SVG. A chart with nothing to show is left out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice

import pandas as pd
from matplotlib.axes import Axes

from cohortflow.report.figure import BLUE, GREEN, GREY, ORANGE, label_years, svg
from cohortflow.report.lexis import lexis
from cohortflow.report.results import Results

_SEXES = {"female": ("Women", ORANGE), "male": ("Men", BLUE), "total": ("Both sexes", GREEN)}
_SCENARIOS = {
    "baseline": ("Baseline", BLUE, "-"),
    "zero_migration": ("Zero migration", GREY, "--"),
    "constant": ("Constant", GREY, "-."),
    "instant_replacement": ("Instant replacement", GREY, ":"),
}
_OWN_COLOURS = (ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MOST_TRACES = 6


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    svg: str


def charts(results: Results) -> list[Chart]:
    spread = "The line is the median location, and the band holds the middle 80% of them. "
    spread *= len(results.locations) > 1
    candidates: list[tuple[bool, str, str, Callable[..., None]]] = [
        (
            len(results.at_birth) > 0,
            "Life expectancy at birth",
            spread + _dashes(results.at_birth, results),
            _life_expectancy,
        ),
        (
            len(results.stable) > 0,
            "Net reproduction rate",
            f"At 1, each generation replaces itself. {spread}{_dashes(results.stable, results)}",
            _net_reproduction,
        ),
        (
            len(results.latest[["r", "e0_female"]].dropna()) > 1,
            "Where the latest rates lead",
            "A dot for each location in the table below. Under its rates, the number of women "
            "would in the end change by r a year.",
            _growth,
        ),
        (
            len(results.summed_projection) > 1 and not _may_overlap(results),
            "Projected population",
            "The sum of the projected locations. Baseline follows the supplied rates and any "
            "migration. Constant keeps the first step's rates, and instant replacement brings "
            "their fertility to an NRR of 1; neither has migration.",
            _projection,
        ),
    ]
    return [
        Chart(title, caption, svg(partial(draw, results=results)))
        for shown, title, caption, draw in candidates
        if shown
    ] + _traces(results)


def _traces(results: Results) -> list[Chart]:
    if results.traces.empty:
        return []
    cohorts = results.traces[results.traces["scenario"] == "baseline"].groupby(["location", "born"])
    caption = (
        "A Lexis diagram under baseline rates, with no migration. Deeper colour is more people."
    )
    return [
        Chart(f"{location}: those born from {born}, and their descendants", caption, lexis(rows))
        for (location, born), rows in islice(cohorts, _MOST_TRACES)
    ]


def _may_overlap(results: Results) -> bool:
    return bool(results.locations["is_aggregate"].sum() > 1)


def _dashes(table: pd.DataFrame, results: Results) -> str:
    return "Dashed years are projected." * bool((table["year"] > results.last_observed_year).any())


def _life_expectancy(axes: Axes, results: Results) -> None:
    for sex, tables in results.at_birth.groupby("sex"):
        _trend(axes, tables, "ex", results.last_observed_year, *_SEXES[str(sex)])
    axes.set_ylabel("Years")
    axes.legend()


def _net_reproduction(axes: Axes, results: Results) -> None:
    _trend(axes, results.stable, "nrr", results.last_observed_year, "NRR", GREEN)
    axes.axhline(1, color=GREY, linewidth=1, linestyle=":")
    axes.set_ylabel("Daughters per woman")
    axes.set_ylim(bottom=0)


def _growth(axes: Axes, results: Results) -> None:
    latest = results.latest
    axes.scatter(latest["e0_female"], 100 * latest["r"], s=16, color=BLUE, alpha=0.65, linewidths=0)
    axes.axhline(0, color=GREY, linewidth=1, linestyle=":")
    axes.set_xlabel("Women's life expectancy at birth, years")
    axes.set_ylabel("Intrinsic growth rate r, % a year")


def _projection(axes: Axes, results: Results) -> None:
    summed = results.summed_projection
    units = [(1e9, "Billions"), (1e6, "Millions"), (1e3, "Thousands")]
    scale, unit = next((u for u in units if summed.max().max() >= 2 * u[0]), (1, "Persons"))
    own = [str(name) for name in summed if name not in _SCENARIOS]
    styles = _SCENARIOS | {
        name: (name, colour, "-") for name, colour in zip(own, cycle(_OWN_COLOURS))
    }
    if summed.reindex(columns=["baseline", "zero_migration"]).nunique(axis="columns").max() < 2:
        del styles["zero_migration"]
    styles = {name: style for name, style in styles.items() if name in summed}
    lines = [
        axes.plot(summed.index, summed[name] / scale, dashes, color=colour)[0]
        for name, (_, colour, dashes) in styles.items()
    ]
    axes.set_ylabel(unit)
    axes.set_ylim(bottom=0)
    label_years(axes, summed.index)
    axes.legend(lines, [label[:40] for label, _, _ in styles.values()], loc="lower left")


def _trend(
    axes: Axes, table: pd.DataFrame, column: str, last_observed: int, label: str, colour: str
) -> None:
    low, median, high = (table.groupby("year")[column].quantile(q) for q in (0.1, 0.5, 0.9))
    years = median.index
    observed = int((years <= last_observed).sum())
    marker = "o" if len(years) < 4 else None
    width = 0 if len(years) > 1 else 8
    axes.fill_between(years, low, high, color=colour, alpha=0.15, linewidth=width)
    axes.plot(median.iloc[:observed], color=colour, marker=marker, label=label)
    axes.plot(median.iloc[max(observed - 1, 0) :], "--", color=colour, marker=marker)
    label_years(axes, years)
