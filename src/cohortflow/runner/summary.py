"""The few lines that close a run."""

import json
import re
from pathlib import Path
from typing import Any

from cohortflow.runner.terminal import harmless
from cohortflow.stages.publish import LATEST, MANIFEST


def summary(out: Path) -> str:
    """What the latest run in `out` read, made and set aside. Empty if there is no run."""
    latest = out / LATEST
    if not (latest / MANIFEST).exists():
        return ""
    manifest = json.loads((latest / MANIFEST).read_text("utf-8"))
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
        "Tables": str(latest / "tables"),
        "Report": str(latest / "report.html"),
    }
    return harmless("".join(f"\n{label:<11}{text}" for label, text in lines.items() if text))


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
