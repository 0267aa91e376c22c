"""Makes a shard's valid inputs, and gives the reasons for what it sets aside."""


rule validate:
    input:
        **pipeline.inputs("validate"),
    output:
        receipt=pipeline.receipt("validate"),
    log:
        pipeline.log("validate"),
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
