"""Finds the stable population of each of a shard's matrices."""


rule stable:
    input:
        **pipeline.inputs("stable"),
    output:
        receipt=pipeline.receipt("stable"),
    log:
        pipeline.log("stable"),
    priority: -1
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
