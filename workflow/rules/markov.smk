"""Needs the matrices, their rates and the last observed year. Makes the `markov` tables."""


rule markov:
    input:
        leslie=".work/leslie/{shard}",
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
        files=ancient(".work/ingest"),
    output:
        directory(".work/markov/{shard}"),
    params:
        settings=pipeline.settings("life_table", "leslie", "markov", "last_observed_year"),
        content=pipeline.ingested("last_observed_year"),
    log:
        ".work/logs/markov.{shard}.log",
    priority: -1
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        run_job(rule, params.settings, input, output, log)
