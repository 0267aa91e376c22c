"""Says whether each of a shard's matrices settles, and whether each location forgets its start."""


rule primitivity:
    input:
        **pipeline.inputs("primitivity"),
    output:
        receipt=pipeline.receipt("primitivity"),
    log:
        pipeline.log("primitivity"),
    priority: -1
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
