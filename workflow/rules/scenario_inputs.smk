"""Reads and validates the files that scenarios name."""


rule scenario_inputs:
    input:
        **pipeline.inputs("scenario_inputs"),
    output:
        receipt=pipeline.receipt("scenario_inputs"),
    log:
        pipeline.log("scenario_inputs"),
    resources:
        mem_mb=4000,
        runtime=30,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
