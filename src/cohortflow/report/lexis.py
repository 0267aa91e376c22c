"""Drawing a traced cohort and its descendants on a Lexis diagram."""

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
_CORNER_OFFSETS = np.array([[-1, -1], [0, 0], [0, 1], [-1, 0]])
"""The corners of a cell's parallelogram, in steps from the cell's (year, age)."""


def lexis(trace: pd.DataFrame) -> str:
    """Return the Lexis diagram, as SVG, of the `cohort_traces` rows of one cohort and scenario."""
    return svg(lambda axes: _draw(axes, trace))


def _draw(axes: Axes, trace: pd.DataFrame) -> None:
    """Draw a parallelogram up to each year and age from the step before, darker for more people."""
    step = float(
        trace["age_width"].fillna(0).max() or np.diff(np.unique(trace["year"])).max(initial=1)
    )
    rows = trace.assign(generation=trace["generation"].clip(upper=len(_GENERATIONS) - 1))
    cells = rows.groupby(["generation", "year", "age"], as_index=False)[["population"]].sum()
    # The step before the first year is shown only if the cohort was born in it.
    first_year = cells["year"].min()
    if first_year - trace["born"].iloc[0] <= step:
        first_year -= step
    handles = []
    for generation, (label, colour) in enumerate(_GENERATIONS):
        members = cells[cells["generation"] == generation]
        if members.empty:
            continue
        corners = members[["year", "age"]].to_numpy(float)[:, None] + step * _CORNER_OFFSETS
        opacity = 0.9 * np.sqrt(members["population"].to_numpy() / cells["population"].max())
        rgba = np.column_stack([np.tile(to_rgb(colour), (len(members), 1)), opacity])
        axes.add_collection(PolyCollection(list(corners), facecolors=rgba, linewidths=0))
        peak = members.groupby("year")["population"].sum().max()
        number_format = ",.0f" if 100 <= peak < 1e12 else ".3g"
        handles.append(Patch(color=colour, label=f"{label}: {peak:{number_format}} at most"))
    axes.set_xlim(first_year, max(cells["year"].max(), first_year + step))
    axes.set_ylim(0, cells["age"].max() + step)
    axes.set_ylabel("Age, years")
    label_years(axes, pd.Index(axes.get_xlim()))
    axes.legend(handles=handles, loc="upper left", fontsize=9)
