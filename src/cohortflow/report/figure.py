"""The colours and style of the report's matplotlib figures, and their output as inline SVG."""

import io
import re
from collections.abc import Callable

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
GREY = "#6B7280"
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cohortflow",
    "font.family": "sans-serif",
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E5E7EB",
    "text.parse_math": False,
    "legend.frameon": False,
}


def svg(draw: Callable[[Axes], None]) -> str:
    """Call `draw` on the axes of a new figure, and return the figure as an `<svg>` element."""
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(5.6, 3.3), layout="constrained")
        draw(figure.subplots())
        text = io.StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    document = text.getvalue()
    # Within HTML the prolog and namespaces are not needed, nor ids that would repeat across charts.
    element = document[document.index("<svg") :]
    return re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"', "", element)


def label_years(axes: Axes, years: pd.Index) -> None:
    """Tick the x axis at whole years, and widen it if `years` has only one."""
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 2.5, 5, 10]))
    if len(years) == 1:
        axes.set_xlim(years[0] - 2, years[0] + 2)
