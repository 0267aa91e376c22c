"""The HTML report of a run's collected tables."""

from pathlib import Path
from typing import Any

from cohortflow.report.page import render
from cohortflow.report.results import Results
from cohortflow.tables import outputs, parquet


def report(tables: Path, about: dict[str, Any]) -> str:
    """`about` has the facts that `collect` gives, and the config's name, description and credit."""
    at_birth = parquet.read(tables, outputs.LIFE_TABLES, parquet.AT_BIRTH)
    results = Results(
        # A total that we made lies between the two sexes, and would only crowd the page.
        at_birth=at_birth[at_birth["method"] != "combined"],
        stable=parquet.read(tables, outputs.STABLE),
        primitivity=parquet.read(tables, outputs.PRIMITIVITY),
        totals=parquet.read(tables, outputs.PROJECTION_TOTALS),
        locations=parquet.read(tables, outputs.LOCATIONS),
        quality=parquet.read(tables, outputs.QUALITY),
        last_observed_year=about["last_observed_year"],
        verdicts_by_region=parquet.read(tables, outputs.PRIMITIVITY_SUMMARY),
        systems=parquet.read(tables, outputs.MULTISTATE),
        traces=parquet.read(tables, outputs.COHORT_TRACES),
    )
    return render(results, about)
