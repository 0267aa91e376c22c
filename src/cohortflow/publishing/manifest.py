"""What a run says of itself."""

import json
import platform
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cohortflow.config.model import Config
from cohortflow.errors import InputError
from cohortflow.version import FORMAT_VERSION

MANIFEST = "manifest.json"

Manifest = dict[str, Any]

_RECORDED_PACKAGES = ("cohortflow", "numpy", "scipy", "pandas", "pandera", "pyarrow", "snakemake")


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {p: version(p) for p in _RECORDED_PACKAGES}


def drafted(config: Config, code: str, facts: dict[str, Any]) -> Manifest:
    """All but what publishing adds: the run's name and date, and its other files."""
    return {
        "versions": versions(),
        "code": code,
        "config": config.model_dump(mode="json"),
        "seeds": {"markov": config.markov.seed},
        **facts,
    }


def read_manifest(run: Path) -> Manifest:
    path = run / MANIFEST
    try:
        manifest: Manifest = json.loads(path.read_text("utf-8"))
        is_newer = manifest["format_version"] > FORMAT_VERSION
        is_whole = {"run_id", "config", "inputs", "versions"} <= manifest.keys() and all(
            name.isidentifier() and {"rows", "sha256"} <= own.keys()
            for name, own in manifest["tables"].items()
        )
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        is_newer = is_whole = False
    if is_newer:
        raise InputError(f"{run}: a later version of cohortflow made this run. Upgrade to open it.")
    if not is_whole:
        raise InputError(f"{path}: this is not a whole manifest of a run.")
    return manifest


def what_differs(old: Manifest, new: Manifest) -> list[str]:
    """Which of `data`, `settings` and `code` two runs do not share."""
    aspects: dict[str, Callable[[Manifest], object]] = {
        "data": lambda own: sorted((file["kind"], file["sha256"]) for file in own["inputs"]),
        "settings": _settings,
        "code": lambda own: (own.get("code"), own["versions"]),
    }
    return [name for name, aspect in aspects.items() if aspect(old) != aspect(new)]


def _settings(manifest: Manifest) -> object:
    """With today's defaults for the keys that an earlier release lacked."""
    try:
        return Config.model_validate(manifest["config"])
    except ValueError:
        return manifest["config"]
