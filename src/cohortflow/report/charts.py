"""The report's charts, as inline SVG. A chart with nothing to show is left out."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cohortflow.report.results import Results

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_BLUE, _ORANGE, _GREEN, _GREY = "#0072B2", "#D55E00", "#009E73", "#6B7280"
_SEXES = {"female": ("Women", _ORANGE), "male": ("Men", _BLUE), "total": ("Both sexes", _GREEN)}
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cohortflow",
    "font.family": "sans-serif",
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E5E7EB",
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    svg: str


def charts(results: Results) -> list[Chart]:
    spread = "The line is the median location, and the band holds the middle 80% of them. "
    spread *= len(results.locations) > 1
    candidates: list[tuple[bool, str, str, Callable[[Axes, Results], None]]] = [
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
            "The sum of the projected locations, with no migration. Baseline follows the "
            "supplied rates, and constant keeps those of the first step.",
            _projection,
        ),
    ]
    return [
        Chart(title, caption, _svg(draw, results))
        for shown, title, caption, draw in candidates
        if shown
    ]


def _may_overlap(results: Results) -> bool:
    return bool(results.locations["is_aggregate"].sum() > 1)


def _dashes(table: pd.DataFrame, results: Results) -> str:
    return "Dashed years are projected." * bool((table["year"] > results.last_observed_year).any())


def _svg(draw: Callable[[Axes, Results], None], results: Results) -> str:
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(5.6, 3.3), layout="constrained")
        draw(figure.subplots(), results)
        text = io.StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    svg = text.getvalue()
    # Within HTML the prolog and namespaces are not needed, nor ids that would repeat across charts.
    return re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :])


def _life_expectancy(axes: Axes, results: Results) -> None:
    for sex, tables in results.at_birth.groupby("sex"):
        _trend(axes, tables, "ex", results.last_observed_year, *_SEXES[str(sex)])
    axes.set_ylabel("Years")
    axes.legend()


def _net_reproduction(axes: Axes, results: Results) -> None:
    _trend(axes, results.stable, "nrr", results.last_observed_year, "NRR", _GREEN)
    axes.axhline(1, color=_GREY, linewidth=1, linestyle=":")
    axes.set_ylabel("Daughters per woman")
    axes.set_ylim(bottom=0)


def _growth(axes: Axes, results: Results) -> None:
    latest = results.latest
    axes.scatter(
        latest["e0_female"], 100 * latest["r"], s=16, color=_BLUE, alpha=0.65, linewidths=0
    )
    axes.axhline(0, color=_GREY, linewidth=1, linestyle=":")
    axes.set_xlabel("Women's life expectancy at birth, years")
    axes.set_ylabel("Intrinsic growth rate r, % a year")


def _projection(axes: Axes, results: Results) -> None:
    summed = results.summed_projection
    units = [(1e9, "Billions"), (1e6, "Millions"), (1e3, "Thousands")]
    scale, unit = next((u for u in units if summed.to_numpy().max() >= 2 * u[0]), (1, "Persons"))
    for scenario, colour, dashes in (("baseline", _BLUE, "-"), ("constant", _ORANGE, "-.")):
        label = scenario.capitalize()
        axes.plot(summed.index, summed[scenario] / scale, dashes, color=colour, label=label)
    axes.set_ylabel(unit)
    axes.set_ylim(bottom=0)
    _label_years(axes, summed.index)
    axes.legend(loc="lower left")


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
    _label_years(axes, years)


def _label_years(axes: Axes, years: pd.Index) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 2.5, 5, 10]))
    if len(years) == 1:
        axes.set_xlim(years[0] - 2, years[0] + 2)
