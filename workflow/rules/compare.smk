"""Compares the new tables with the latest run, and drafts the manifest."""


rule compare:
    input:
        **pipeline.inputs("compare"),
    output:
        receipt=pipeline.receipt("compare"),
    log:
        pipeline.log("compare"),
    resources:
        mem_mb=2000,
        runtime=60,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
