"""Filling the page's template. Jinja escapes every value that is not marked as safe."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from cohortflow.report.charts import charts
from cohortflow.report.location_table import location_table
from cohortflow.report.results import Results
from cohortflow.version import __version__


def render(results: Results, about: dict[str, Any]) -> str:
    environment = Environment(
        loader=PackageLoader("cohortflow.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["grouped"] = "{:,}".format
    headings, rows = location_table(results.latest)
    return environment.get_template("report.html").render(
        about,
        version=__version__,
        charts=charts(results.without_aggregates()),
        verdicts=results.verdict_counts(),
        outcomes={key: results.outcomes_by(key) for key in ("year", "region")},
        exceptions=results.exceptions(),
        systems=results.latest_systems(),
        checks=results.checks(),
        headings=headings,
        rows=rows,
    )
