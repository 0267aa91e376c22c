"""Makes a shard's Leslie matrices, and the sensitivities of their growth to the rates."""


rule leslie:
    input:
        **pipeline.inputs("leslie"),
    output:
        receipt=pipeline.receipt("leslie"),
    log:
        pipeline.log("leslie"),
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
