"""Needs the rows as read. Makes a shard's valid inputs, and the reasons for the rest.

Ingest rewrites every shard. `ancient` hides that, and the shard's own hash decides.
"""


rule validate:
    input:
        rows=ancient(".work/ingest"),
    output:
        directory(".work/validate/{shard}"),
    params:
        settings=pipeline.settings(),
        content=pipeline.ingested("{shard}"),
    log:
        ".work/logs/validate.{shard}.log",
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        run_job(rule, params.settings, input, output, log)
