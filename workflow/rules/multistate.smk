"""Analyses and projects each system of regions, whose members may lie in any shard."""


rule multistate:
    input:
        **pipeline.inputs("multistate"),
    output:
        receipt=pipeline.receipt("multistate"),
    log:
        pipeline.log("multistate"),
    resources:
        mem_mb=2000,
        runtime=60,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
