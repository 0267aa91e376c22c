"""Makes the HTML report."""


rule report:
    input:
        **pipeline.inputs("report"),
    output:
        receipt=pipeline.receipt("report"),
    log:
        pipeline.log("report"),
    threads: 2
    resources:
        mem_mb=2000,
        runtime=30,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
