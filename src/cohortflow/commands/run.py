"""`cohortflow run`: starting the workflow, and telling a person or a program how it went."""

import argparse
import json
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cohortflow.config.model import Config
from cohortflow.errors import InputError
from cohortflow.installation import SLURM_PROFILE
from cohortflow.publishing.latest import latest_run
from cohortflow.publishing.manifest import read_manifest
from cohortflow.runner.launch import RunFailedError, Shown, launch, warnings_of
from cohortflow.runner.summary import summary
from cohortflow.terminal import escape_controls


def run(config: Config, arguments: argparse.Namespace) -> None:
    out, is_quiet = arguments.out or config.default_out, arguments.quiet or arguments.json
    shown: Shown = "messages" if arguments.snakemake or arguments.slurm else "progress"
    is_new = launch(config, out, _for_snakemake(arguments), "nothing" if is_quiet else shown)
    warnings = warnings_of(out)
    for warning in warnings * (is_quiet or shown == "progress"):
        print(escape_controls(f"warning: {warning}"), file=sys.stderr)
    if arguments.json:
        _print_json(
            "published" if is_new else "unchanged", warnings=warnings, **_about(out, is_new)
        )
    elif not is_quiet and shown == "progress":
        print("Nothing has changed since the last run.\n" * (not is_new) + summary(out, is_new))


def print_failure(error: InputError | RunFailedError) -> None:
    _print_json("refused" if isinstance(error, InputError) else "failed", error=str(error))


def _for_snakemake(arguments: argparse.Namespace) -> list[str]:
    if not arguments.slurm:
        return [f"--cores={arguments.cores}", *arguments.snakemake]
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    limit = [f"--cores={arguments.cores}"] * (arguments.cores != "all")
    return [f"--profile={SLURM_PROFILE}", *limit, *arguments.snakemake]


def _about(out: Path, is_new: bool) -> dict[str, Any]:
    if (latest := latest_run(out)) is None:
        return {}
    manifest = read_manifest(latest)
    return {key: manifest[key] for key in ("run_id", "counts", "quality")} | {
        "path": str(latest.absolute()),
        "changes": manifest.get("changes") if is_new else None,
    }


def _print_json(status: str, **known: object) -> None:
    keys = dict.fromkeys(["error", "run_id", "path", "counts", "quality", "changes"])
    print(json.dumps({"status": status, **keys, "warnings": [], **known}))
