"""Projects a shard's locations under every scenario.

The other analyses have a lower priority, so that they can run beside `groups`, which comes last.
"""


rule projection:
    input:
        **pipeline.inputs("projection"),
    output:
        receipt=pipeline.receipt("projection"),
    log:
        pipeline.log("projection"),
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
