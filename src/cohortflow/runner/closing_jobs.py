"""The jobs that close a run: merging the shards, comparing, reporting and publishing."""

from pathlib import Path

from cohortflow.checksums import sha256_of
from cohortflow.config.model import Config, ValidationSettings
from cohortflow.errors import InputError
from cohortflow.publishing.collect import collect as collected
from cohortflow.publishing.comparison import Side
from cohortflow.publishing.comparison import compare as compared_runs
from cohortflow.publishing.latest import latest_run
from cohortflow.publishing.manifest import drafted, read_manifest
from cohortflow.publishing.pruning import prune
from cohortflow.publishing.publish import publish as published
from cohortflow.publishing.stored import StoredTables
from cohortflow.publishing.tables import CHANGES
from cohortflow.report.page import render
from cohortflow.runner.folders import Job, use_two_threads
from cohortflow.runner.layout import SCRATCH
from cohortflow.tables import parquet


def collect(job: Job) -> str:
    told = job.read_facts().values()
    facts = collected(
        job.inputs,
        job.output,
        [file for own in told for file in own.get("inputs", [])],
        [own for own in told if "paths" in own],
        ValidationSettings(**job.settings["validation"]),
        job.settings["last_observed_year"],
    )
    job.write_facts(facts)
    return f"{len(facts['tables'])} tables"


def compare(job: Job) -> str:
    ((tables, facts),) = job.read_facts().items()
    code, config = job.settings.pop("code"), Config.model_validate(job.settings)
    manifest = drafted(config, code, facts)
    rows, changes, said = CHANGES.build([]), None, "no run before"
    if old := latest_run(Path()):
        try:
            rows, changes = compared_runs(
                Side(old / "tables", read_manifest(old)), Side(tables, manifest)
            )
        except (OSError, ValueError) as error:
            if config.validation.max_loss is not None:
                raise InputError(
                    f"The run before cannot be read ({error}), so `validation.max_loss` cannot be "
                    "checked. Run once with --set validation.max_loss=null."
                ) from None
            said = "the run before cannot be read"
        else:
            _guard(changes["share_lost"], config.validation.max_loss)
            said = f"{len(rows):,} changes"
    parquet.write(job.output, CHANGES, rows)
    stored = {"rows": len(rows), "sha256": sha256_of(parquet.path_in(job.output, CHANGES))}
    manifest["tables"][CHANGES.name] = stored
    job.write_facts(manifest | {"changes": changes})
    return said


def _guard(lost: float, most: float | None) -> None:
    if most is not None and lost > most + 1e-12:
        raise InputError(
            f"This delivery loses {lost:.1%} of the location-years, and `validation.max_loss` "
            f"allows {most:.1%}. It was not published. If the loss is meant, run once with "
            "--set validation.max_loss=1."
        )


def report(job: Job) -> str:
    use_two_threads()
    tables, compared = job.inputs
    manifest = job.read_facts()[compared]
    job.output.write_text(render(StoredTables(tables, manifest["tables"]), manifest), "utf-8")
    return f"{job.output.stat().st_size / 1000:,.0f} kB"


def publish(job: Job) -> str:
    tables, compared, page = job.inputs
    manifest = job.read_facts()[compared]
    files = [*tables.glob("*.parquet"), *compared.glob("*.parquet")]
    run = published(Path(), manifest, files, page, SCRATCH)
    keep = manifest["config"]["keep_runs"]
    pruned = prune(Path(), keep, SCRATCH) if keep else 0
    job.output.write_text(str(run), "utf-8")
    return f"{run}" + f", and {pruned} old removed" * bool(pruned)
