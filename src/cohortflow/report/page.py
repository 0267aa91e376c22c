"""Rendering the report from its template. Jinja escapes every value that is not marked as safe."""

import hashlib
from base64 import b64encode
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from cohortflow.publishing.change_text import describe_changes
from cohortflow.publishing.stored import StoredTables
from cohortflow.publishing.tables import SUMMARY
from cohortflow.report import contents
from cohortflow.report.countries import map_keys
from cohortflow.report.packing import pack, pack_by_location
from cohortflow.report.provenance import shown_settings
from cohortflow.report.results import Results
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.projection.tables import COHORT_TRACES

_ASSETS = Path(__file__).with_name("assets")
_LIBRARIES = ("d3.min.js", "plot.umd.min.js", "topojson-client.min.js")
_SCRIPTS = (
    "data",
    "dom",
    "measures",
    "chart",
    "map",
    "table",
    "overview",
    "pyramid",
    "panels",
    "location",
    "main",
)
"""The page's own scripts. They are joined in this order into one, and so share one scope."""
_MAX_LEXIS_DIAGRAMS = 4
_MAX_MOVES = 5


def render(tables: StoredTables, manifest: dict[str, Any]) -> str:
    """Return the HTML of the report on a run, from its tables and its manifest."""
    results = Results.read(tables, manifest["last_observed_year"])
    summary = tables.read(SUMMARY)
    opening_year = contents.opening_year(summary)
    locations = results.locations.assign(map_key=map_keys(results.locations))
    location_data = contents.location_data(tables, results.quality, opening_year)
    overview = {
        "locations": locations,
        "summary": summary.drop(columns=[column.name for column in LOCATIONS.values]),
        "regions": contents.regional_totals(summary),
    }
    scripts = [_asset(f"vendor/{name}") for name in _LIBRARIES]
    scripts.append("".join(_asset(f"scripts/{name}.js") for name in _SCRIPTS))
    licence_files = sorted(_ASSETS.glob("*/*.LICENSE"))
    changes = manifest["changes"]
    template = _environment().get_template("report.html")
    return template.render(
        manifest,
        results=results,
        opening_year=opening_year,
        overview=pack(overview),
        by_location=pack_by_location(location_data.tables, locations["location"]),
        years_kept=location_data.years_kept,
        world=_asset("vendor/countries-50m.json") if locations["map_key"].count() else None,
        lexis_diagrams=_lexis_diagrams(tables.read(COHORT_TRACES)),
        change_lines=list(describe_changes(changes, _MAX_MOVES)) if changes else [],
        settings=list(shown_settings(manifest["config"])),
        scripts=scripts,
        script_hashes=" ".join(map(_script_hash, scripts)),
        licences={file.stem: file.read_text("utf-8") for file in licence_files},
    )


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["grouped"] = "{:,}".format
    return environment


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text("utf-8")


def _script_hash(script: str) -> str:
    """Return the entry that lets `script` run under the page's Content-Security-Policy."""
    return f"'sha256-{b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _lexis_diagrams(traces: pd.DataFrame) -> list[tuple[str, str]]:
    """Return a title and an SVG for each of the first cohorts that are traced in the baseline."""
    if traces.empty:
        return []
    # Imported late, since matplotlib takes longer to load than most reports take to make.
    from cohortflow.report.lexis import lexis

    cohorts = traces[traces["scenario"] == "baseline"].groupby(["location", "born"])
    return [
        (f"{location}: those born from {born}, and their descendants", lexis(rows))
        for (location, born), rows in islice(cohorts, _MAX_LEXIS_DIAGRAMS)
    ]
