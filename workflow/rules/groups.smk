"""Adds up the projections of each group's members, from every shard."""


rule groups:
    input:
        **pipeline.inputs("groups"),
    output:
        receipt=pipeline.receipt("groups"),
    log:
        pipeline.log("groups"),
    resources:
        mem_mb=4000,
        runtime=30,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
