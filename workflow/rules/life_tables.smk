"""Makes a shard's life tables, their summaries and their decompositions."""


rule life_tables:
    input:
        **pipeline.inputs("life_tables"),
    output:
        receipt=pipeline.receipt("life_tables"),
    log:
        pipeline.log("life_tables"),
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
