"""Merges every job's pieces into whole Parquet tables, sorted by key."""


rule collect:
    input:
        **pipeline.inputs("collect"),
    output:
        receipt=pipeline.receipt("collect"),
    log:
        pipeline.log("collect"),
    threads: 2
    resources:
        mem_mb=4000,
        runtime=120,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
