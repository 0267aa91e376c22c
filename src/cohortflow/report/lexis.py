"""A traced cohort and its descendants on a Lexis diagram."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from cohortflow.report.figure import BLUE, GREEN, GREY, ORANGE, label_years, svg

_GENERATIONS = [
    ("The cohort", BLUE),
    ("Children", ORANGE),
    ("Grandchildren", GREEN),
    ("Later", GREY),
]


def lexis(trace: pd.DataFrame) -> str:
    """The SVG of one cohort's rows of `cohort_traces`, in one scenario."""
    return svg(lambda axes: _draw(axes, trace))


def _draw(axes: Axes, trace: pd.DataFrame) -> None:
    """A parallelogram leads up to each cell from the date before. Its depth is its size."""
    step = float(
        trace["age_width"].fillna(0).max() or np.diff(np.unique(trace["year"])).max(initial=1)
    )
    shown = trace.assign(generation=trace["generation"].clip(upper=len(_GENERATIONS) - 1))
    cells = shown.groupby(["generation", "year", "age"], as_index=False)[["population"]].sum()
    # Those who are alive in the base year have no step before it.
    first = cells["year"].min() - step * (cells["year"].min() - trace["born"].iloc[0] <= step)
    handles = []
    for number, (label, colour) in enumerate(_GENERATIONS):
        if (own := cells[cells["generation"] == number]).empty:
            continue
        corners = own[["year", "age"]].to_numpy(float)[:, None] + step * np.array(
            [[-1, -1], [0, 0], [0, 1], [-1, 0]]
        )
        depth = np.sqrt(own["population"].to_numpy() / cells["population"].max())
        paint = np.column_stack([np.tile(to_rgb(colour), (len(own), 1)), 0.9 * depth])
        axes.add_collection(PolyCollection(list(corners), facecolors=paint, linewidths=0))
        most = own.groupby("year")["population"].sum().max()
        digits = ",.0f" if 100 <= most < 1e12 else ".3g"
        handles.append(Patch(color=colour, label=f"{label}: {most:{digits}} at most"))
    axes.set_xlim(first, max(cells["year"].max(), first + step))
    axes.set_ylim(0, cells["age"].max() + step)
    axes.set_ylabel("Age, years")
    label_years(axes, pd.Index(axes.get_xlim()))
    axes.legend(handles=handles, loc="upper left", fontsize=9)
