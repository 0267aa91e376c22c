"""download → ingest → validate → life tables → Leslie → analyses → report → publish

Run it with `snakemake --cores all [--configfile FILE]`, or through `cohortflow run`.

What a stage's rule reads and makes is declared in src/cohortflow/stages/<stage>/__init__.py.
A rule's output is the receipt that its job writes last, beside its tables. Every path in the rules
is relative to the output folder.
"""

from cohortflow.runner.snakefile import Pipeline

pipeline = Pipeline(workflow)


workdir: pipeline.output_folder


wildcard_constraints:
    shard=r"\d+",


rule all:
    default_target: True
    input:
        pipeline.all_receipts(),


for name in ("download", *pipeline.stage_names, "collect", "compare", "report", "publish"):

    include: f"workflow/rules/{name}.smk"


onstart:
    pipeline.begin()


onerror:
    pipeline.on_error()


onsuccess:
    pipeline.on_success()
