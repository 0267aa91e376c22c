"""download → ingest → validate → life tables → Leslie → analyses → report → publish

Run it with `snakemake --cores all [--configfile FILE]`, or through `cohortflow run`.
Every path in the rules is relative to the output folder.
"""

from cohortflow.runner.snakefile import Pipeline
from cohortflow.runner.workers import run_job

pipeline = Pipeline(workflow.overwrite_configfiles, workflow.config_settings.config)


workdir: pipeline.folder(workflow.is_main_process)


pipeline.claim(workflow.is_main_process)


wildcard_constraints:
    shard=r"\d+",


def shard_folders(stages):
    """What ingest made, and then what each of `stages` makes of each shard."""
    ingested = checkpoints.ingest.get().output[0]
    return [ingested, *expand(".work/{stage}/{shard}", stage=stages, shard=pipeline.shards())]


def stage_folders(wildcards):
    return shard_folders(pipeline.sharded_stages) + pipeline.across_shards


include: "workflow/rules/download.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/validate.smk"
include: "workflow/rules/life_tables.smk"
include: "workflow/rules/leslie.smk"
include: "workflow/rules/stable.smk"
include: "workflow/rules/primitivity.smk"
include: "workflow/rules/projection.smk"
include: "workflow/rules/markov.smk"
include: "workflow/rules/multistate.smk"
include: "workflow/rules/collect.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/publish.smk"


# Asking for every stage makes Snakemake redo one that failed, though later ones have old outputs.
rule all:
    default_target: True
    input:
        downloads,
        stage_folders,
        ".work/tables",
        ".work/compare",
        ".work/report.html",
        ".work/published",


onerror:
    pipeline.on_error()


onsuccess:
    pipeline.on_success()
