"""The jobs that are no stage: downloading, and collecting, comparing, reporting and publishing.

Each returns a few words for the progress line.
"""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from cohortflow.errors import InputError
from cohortflow.pipeline import layout
from cohortflow.pipeline.jobs import Workspace
from cohortflow.pipeline.pieces import read_entries
from cohortflow.publishing import collect as collecting
from cohortflow.publishing import comparison
from cohortflow.publishing import publish as publishing
from cohortflow.publishing.latest import latest_run
from cohortflow.publishing.manifest import MANIFEST, draft_manifest, read_manifest
from cohortflow.publishing.pruning import newest_run, prune
from cohortflow.publishing.stored import StoredTables
from cohortflow.publishing.tables import CHANGES
from cohortflow.report.page import render
from cohortflow.stages.stage import Product, Record
from cohortflow.tables.schema import Table

_FACTS = "facts.json"
_REPORT = "report.html"
_ROUNDING = 1e-12


def download(workspace: Workspace) -> str:
    """Put each file that is missing or newer in the data folder."""
    # Imported late, since `requests` is slow to load and no other job needs it.
    from cohortflow.sources.downloads.download import download_all

    fetched, warnings = download_all(workspace.plan.config)
    lines = "".join(f"{warning}\n" for warning in warnings)
    (workspace.plan.out / layout.DOWNLOAD_WARNINGS).write_text(lines, "utf-8", "backslashreplace")
    return f"{fetched} fetched" if fetched else "nothing new"


def collect(workspace: Workspace) -> str:
    """Make the whole tables from every job's pieces."""
    paths = defaultdict[Product, list[Path]](list)
    for rule, products in workspace.rule.reads.items():
        for product in products or ():
            paths[product] += [piece.path for piece in workspace.pieces_of(rule, product)]
    config = workspace.plan.config
    facts = collecting.collect(
        {table: files for table, files in paths.items() if isinstance(table, Table)},
        {key: read_entries(files) for key, files in paths.items() if isinstance(key, Record)},
        workspace.folder,
        config.validation,
        config.last_observed_year,
    )
    _write_json(workspace.folder / _FACTS, facts)
    return f"{len(facts['tables'])} tables"


def compare(workspace: Workspace) -> str:
    """Make the `changes` table against the latest run, and draft the manifest."""
    plan = workspace.plan
    tables = workspace.folder_of("collect")
    manifest = draft_manifest(plan.config, plan.software, _read_json(tables / _FACTS))
    max_loss = plan.config.validation.max_loss
    latest = latest_run(plan.out)
    # Else deleting `latest` would switch off the guard against a loss.
    previous_run = latest or newest_run(plan.out)
    changed_rows, changes, progress = CHANGES.stack([]), None, "no run before"
    if previous_run:
        try:
            before = comparison.ComparedRun(previous_run / "tables", read_manifest(previous_run))
            changed_rows, changes = comparison.compare(
                before, comparison.ComparedRun(tables, manifest)
            )
        except (OSError, ValueError) as error:
            if max_loss is not None:
                raise InputError(
                    f"The run before cannot be read ({error}), so `validation.max_loss` cannot be "
                    "checked. Run once with --set validation.max_loss=null."
                ) from None
            progress = "the run before cannot be read"
        else:
            _refuse_loss(changes["share_lost"], max_loss)
            progress = f"{len(changed_rows):,} changes"
    entry = collecting.write_table(workspace.folder, CHANGES, changed_rows)
    manifest["tables"][CHANGES.name] = entry
    _write_json(workspace.folder / MANIFEST, manifest | {"changes": changes})
    (plan.out / layout.COMPARED_RUN).write_text(latest.name if latest else "", "utf-8")
    return progress


def report(workspace: Workspace) -> str:
    """Make the HTML report."""
    manifest = _read_json(workspace.folder_of("compare") / MANIFEST)
    tables = StoredTables(workspace.folder_of("collect"), manifest["tables"])
    page = workspace.folder / _REPORT
    page.write_text(render(tables, manifest), "utf-8")
    return f"{page.stat().st_size / 1000:,.0f} kB"


def publish(workspace: Workspace) -> str:
    """Make `runs/<id>`, move `latest` to it, and remove the runs beyond `keep_runs`."""
    out = workspace.plan.out
    manifest = _read_json(workspace.folder_of("compare") / MANIFEST)
    tables = [
        workspace.folder_of("compare" if name == CHANGES.name else "collect") / f"{name}.parquet"
        for name in manifest["tables"]
    ]
    page = workspace.folder_of("report") / _REPORT
    run = publishing.publish(out, manifest, tables, page, out / layout.SCRATCH)
    keep_runs = workspace.plan.config.keep_runs
    pruned = prune(out, keep_runs, out / layout.SCRATCH) if keep_runs else 0
    (out / layout.PUBLISHED_RUN).write_text(run.name, "utf-8")
    return f"{run}, and {pruned} old removed" if pruned else str(run)


def _refuse_loss(share_lost: float, max_loss: float | None) -> None:
    if max_loss is not None and share_lost > max_loss + _ROUNDING:
        raise InputError(
            f"This delivery loses {share_lost:.1%} of the location-years, and "
            f"`validation.max_loss` allows {max_loss:.1%}. It was not published. If the loss is "
            "meant, run once with --set validation.max_loss=1."
        )


def _read_json(path: Path) -> dict[str, Any]:
    content: dict[str, Any] = json.loads(path.read_text("utf-8"))
    return content


def _write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content), "utf-8")
