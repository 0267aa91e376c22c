"""The manifest, in which a run records its software, settings, inputs and tables."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cohortflow.config.model import Config
from cohortflow.errors import InputError
from cohortflow.version import FORMAT_VERSION

MANIFEST = "manifest.json"

Manifest = dict[str, Any]


def draft_manifest(config: Config, software: dict[str, Any], facts: dict[str, Any]) -> Manifest:
    """Return a manifest that lacks only the run's name, its date and its other files' checksums.

    `software` has the `versions` and the `code`, and `facts` is what collecting the tables found.
    """
    return {
        **software,
        "config": config.model_dump(mode="json"),
        "seeds": {"markov": config.markov.seed},
        **facts,
    }


def read_manifest(run: Path) -> Manifest:
    """Return the manifest in a run's folder. Refuse a damaged one, and one of a later format."""
    path = run / MANIFEST
    try:
        manifest: Manifest = json.loads(path.read_text("utf-8"))
        is_newer = manifest["format_version"] > FORMAT_VERSION
        is_whole = {"run_id", "config", "inputs", "versions"} <= manifest.keys() and all(
            name.isidentifier() and {"rows", "sha256"} <= stored.keys()
            for name, stored in manifest["tables"].items()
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
    """Return which of `data`, `settings` and `code` two runs do not share."""
    aspects: dict[str, Callable[[Manifest], object]] = {
        "data": lambda run: sorted((file["kind"], file["sha256"]) for file in run["inputs"]),
        "settings": _settings,
        "code": lambda run: (run.get("code"), run["versions"]),
    }
    return [name for name, aspect in aspects.items() if aspect(old) != aspect(new)]


def _settings(manifest: Manifest) -> object:
    """Return a run's config, with today's defaults for the keys that an earlier release lacked."""
    try:
        return Config.model_validate(manifest["config"])
    except ValueError:
        return manifest["config"]
