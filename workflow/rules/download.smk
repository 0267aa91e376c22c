"""Needs the config's URLs. Puts each file that is not there yet in the data folder.

Those files are not declared as output, since Snakemake deletes a rule's outputs before it runs it.
It is a checkpoint so that ingest takes the hash of its inputs after they have come.
"""


checkpoint download:
    output:
        ".work/downloaded",
    params:
        job=pipeline.job_on_files("limits"),
    log:
        ".work/logs/download.log",
    shell:
        "{params.job:q} download {output:q} 2> {log:q}"


def downloads(wildcards):
    return checkpoints.download.get().output if pipeline.has_downloads else []
