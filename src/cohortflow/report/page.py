"""Filling the page's template. Jinja escapes every value that is not marked as safe."""

import hashlib
from base64 import b64encode
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from cohortflow.publishing.account import account
from cohortflow.publishing.stored import StoredTables
from cohortflow.publishing.tables import SUMMARY
from cohortflow.report import contents
from cohortflow.report.countries import map_keys
from cohortflow.report.packing import packed, packed_by_location
from cohortflow.report.provenance import settings
from cohortflow.report.results import Results
from cohortflow.stages.ingest.tables import LOCATIONS
from cohortflow.stages.projection.tables import COHORT_TRACES

_ASSETS = Path(__file__).with_name("assets")
_LIBRARIES = ("d3.min.js", "plot.umd.min.js", "topojson-client.min.js")
_SCRIPTS = "data dom measures chart map table overview pyramid panels location main"
_MOST_TRACES = 4
_MOST_MOVES = 5


def render(tables: StoredTables, manifest: dict[str, Any]) -> str:
    """The report of the collected tables in a folder."""
    results = Results.read(tables, manifest["last_observed_year"])
    summary = tables.read(SUMMARY)
    year = contents.opening_year(summary)
    places = results.locations.assign(map_key=map_keys(results.locations))
    own = contents.by_location(tables, results.quality, year)
    overview = {
        "locations": places,
        "summary": summary.drop(columns=[column.name for column in LOCATIONS.values]),
        "regions": contents.regional_totals(summary),
    }
    scripts = [
        *(_asset(f"vendor/{name}") for name in _LIBRARIES),
        "".join(_asset(f"scripts/{name}.js") for name in _SCRIPTS.split()),
    ]
    return (
        _environment()
        .get_template("report.html")
        .render(
            manifest,
            results=results,
            opening_year=year,
            overview=packed(overview),
            by_location=packed_by_location(own.tables, places["location"]),
            years_kept=own.years_kept,
            world=_asset("vendor/countries-50m.json") if places["map_key"].count() else None,
            traces=_traces(tables.read(COHORT_TRACES)),
            changed=list(account(manifest["changes"], _MOST_MOVES)) if manifest["changes"] else [],
            settings=list(settings(manifest["config"])),
            scripts=scripts,
            allowed=" ".join(map(_hash_source, scripts)),
            licences={p.stem: p.read_text("utf-8") for p in sorted(_ASSETS.glob("*/*.LICENSE"))},
        )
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


def _hash_source(script: str) -> str:
    """The page's policy lets no script run but those with these hashes."""
    return f"'sha256-{b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _traces(traces: pd.DataFrame) -> list[tuple[str, str]]:
    if traces.empty:
        return []
    # Imported late, since matplotlib takes longer to load than most reports take to make.
    from cohortflow.report.lexis import lexis

    cohorts = traces[traces["scenario"] == "baseline"].groupby(["location", "born"])
    return [
        (f"{location}: those born from {born}, and their descendants", lexis(rows))
        for (location, born), rows in islice(cohorts, _MOST_TRACES)
    ]
