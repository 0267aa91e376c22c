"""Needs the config's URLs. Puts each file that is missing or newer in the data folder.

Those files are not declared as output, since Snakemake deletes a rule's outputs before it runs it.
It is a checkpoint so that ingest takes the hash of its inputs after they have come.
It runs where the command does, since a cluster's nodes often have no network.
"""


checkpoint download:
    output:
        ".work/downloaded",
    params:
        settings=pipeline.settings_with_files("limits", "downloads"),
    log:
        ".work/logs/download.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=60,
    run:
        run_job(rule, params.settings, input, output, log)


def downloads(wildcards):
    """`ancient`, since the files' content decides what is redone."""
    return ancient(checkpoints.download.get().output) if pipeline.has_downloads else []
