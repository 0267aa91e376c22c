"""Reads the config's input files, and deals their rows into shards."""


rule ingest:
    input:
        **pipeline.inputs("ingest"),
    output:
        receipt=pipeline.receipt("ingest"),
    log:
        pipeline.log("ingest"),
    threads: 2
    resources:
        mem_mb=4000,
        runtime=60,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
