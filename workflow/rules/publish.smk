"""Makes `runs/<id>` with its manifest, and moves `latest` to it.

Neither is declared as output, since Snakemake deletes a rule's outputs before it runs it.
It runs where the command does, so only the lock's holder ever publishes.
"""


rule publish:
    input:
        **pipeline.inputs("publish"),
    output:
        receipt=pipeline.receipt("publish"),
    log:
        pipeline.log("publish"),
    localrule: True
    resources:
        mem_mb=500,
        runtime=60,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
