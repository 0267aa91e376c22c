"""The few lines that close a run."""

import re
from pathlib import Path
from typing import Any

from cohortflow.publishing.account import account
from cohortflow.publishing.latest import LATEST, latest_run
from cohortflow.publishing.manifest import read_manifest
from cohortflow.terminal import escape_controls


def summary(out: Path, is_new: bool = True) -> str:
    """What the latest run in `out` read, made and set aside. Empty if there is no run."""
    if (run := latest_run(out)) is None:
        return ""
    latest, manifest = out / LATEST if (out / LATEST).exists() else run, read_manifest(run)
    counts, quality = manifest["counts"], manifest["quality"]
    years = dict.fromkeys([counts["first_year"], counts["last_year"]])
    files = len({re.sub(r" \[.*\]$", "", read["file"]) for read in manifest["inputs"]})
    made = [
        _count(counts["life_tables"], "life table"),
        _count(counts["matrices"], "Leslie matrix", "Leslie matrices"),
        _count(counts["projected_locations"], "projected location"),
    ]
    set_aside = [_count(quality["location_years_set_aside"], "location-year")]
    if quality["others_set_aside"]:
        set_aside.append(
            _count(
                quality["others_set_aside"], "other row or projection", "other rows or projections"
            )
        )
    lines = {
        "Read": f"{_count(files, 'file')}: "
        f"{_count(counts['locations'], 'location')}, {'–'.join(map(str, years))}",
        "Made": _listed(made),
        "Set aside": _listed(set_aside) + _below(quality["first_errors"]),
        "Warnings": f"{quality['warning']:,}{_below(quality['first_warnings'])}"
        * bool(quality["warning"]),
        "Not used": _unused(manifest),
    }
    changes = account(manifest["changes"], 1) if manifest.get("changes") and is_new else ()
    places = {"Tables": str(latest / "tables"), "Report": str(latest / "report.html")}
    shown = (*lines.items(), *changes, *places.items())
    return escape_controls("".join(f"\n{label:<11}{text}" for label, text in shown if text))


def _unused(manifest: dict[str, Any]) -> str:
    config = manifest["config"]
    asked = {
        "scenarios": config.get("scenarios"),
        "groups": any(config.get("groups", {}).values()),
        "projection.trace": config["projection"].get("trace"),
    }
    names = ", ".join(name for name, given in asked.items() if given and not manifest["projection"])
    return names and f"{names}: a projection needs fertility and a population"


def _count(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}" if number else ""


def _listed(parts: list[str]) -> str:
    return ", ".join(filter(None, parts)) or "nothing"


def _below(lines: list[str]) -> str:
    return "".join(f"\n{line}" for line in lines)
