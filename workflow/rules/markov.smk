"""Needs the matrices, their rates and the last observed year. Makes the `markov` tables."""


rule markov:
    input:
        leslie=".work/leslie/{shard}",
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
        files=".work/ingest",
    output:
        directory(".work/markov/{shard}"),
    params:
        job=pipeline.job("life_table", "leslie", "markov", "last_observed_year"),
    log:
        ".work/logs/markov.{shard}.log",
    shell:
        "{params.job:q} markov {output:q} {input:q} 2> {log:q}"
