"""`cohortflow run`: starting the workflow, and telling a person or a program how it went."""

import argparse
import json
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cohortflow.config.model import Config
from cohortflow.errors import InputError
from cohortflow.installation import SLURM_PROFILE
from cohortflow.publishing.latest import latest_run
from cohortflow.publishing.manifest import read_manifest
from cohortflow.runner.failures import RunFailedError
from cohortflow.runner.summary import summary
from cohortflow.terminal import escape_controls

_JOB_FOLDER = re.compile(r"\.work/(\w+)(/\d+)?/?")


def run(config: Config, arguments: argparse.Namespace) -> None:
    """Run the workflow, and print its warnings and its summary."""
    if sys.platform == "win32":
        raise RunFailedError(
            "`cohortflow run` needs Linux or macOS. On Windows, use WSL (`wsl --install`). "
            "The other commands and the library work without it."
        )
    # Imported late, since the lock needs a module that Windows lacks.
    from cohortflow.runner.launch import Shown, download_warnings, launch

    out = arguments.out or config.default_out
    shown: Shown = "progress"
    if arguments.quiet or arguments.json:
        shown = "nothing"
    elif arguments.snakemake or arguments.slurm:
        # The workflow then prints the warnings and the summary itself.
        shown = "messages"
    is_new = launch(config, out, _snakemake_arguments(arguments), shown)

    warnings = download_warnings(out)
    if shown != "messages":
        for warning in warnings:
            print(escape_controls(f"warning: {warning}"), file=sys.stderr)
    if arguments.json:
        status = "published" if is_new else "unchanged"
        _print_json(status, warnings=warnings, **_about_latest_run(out, is_new))
    elif shown == "progress":
        if not is_new:
            print("Nothing has changed since the last run.")
        print(summary(out, is_new))


def print_failure(error: InputError | RunFailedError) -> None:
    """Print the JSON summary of a run that was refused or failed."""
    _print_json("refused" if isinstance(error, InputError) else "failed", error=str(error))


def _snakemake_arguments(arguments: argparse.Namespace) -> list[str]:
    ours = []
    if arguments.slurm:
        if not find_spec("snakemake_executor_plugin_slurm"):
            raise InputError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
        ours.append(f"--profile={SLURM_PROFILE}")
    if not arguments.slurm or arguments.cores != "all":
        ours.append(f"--cores={arguments.cores}")
    return [*ours, *_with_folders_as_rules(arguments.snakemake)]


def _with_folders_as_rules(words: list[str]) -> list[str]:
    """Turn a job's folder as a target, such as `.work/leslie/0`, into `--until leslie`."""
    rules = [folder[1] for word in words if (folder := _JOB_FOLDER.fullmatch(word))]
    others = [word for word in words if not _JOB_FOLDER.fullmatch(word)]
    return [*others, "--until", *rules] if rules else others


def _about_latest_run(out: Path, is_new: bool) -> dict[str, Any]:
    latest = latest_run(out)
    if latest is None:
        return {}
    manifest = read_manifest(latest)
    return {key: manifest[key] for key in ("run_id", "counts", "quality")} | {
        "path": str(latest.absolute()),
        "changes": manifest.get("changes") if is_new else None,
    }


def _print_json(status: str, **known: object) -> None:
    unknown = dict.fromkeys(["error", "run_id", "path", "counts", "quality", "changes"])
    print(json.dumps({"status": status, **unknown, "warnings": [], **known}))
