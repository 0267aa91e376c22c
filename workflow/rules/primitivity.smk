"""Needs the matrices and the rates behind them. Makes `primitivity` and `weak_ergodicity`."""


rule primitivity:
    input:
        leslie=".work/leslie/{shard}",
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
    output:
        directory(".work/primitivity/{shard}"),
    params:
        job=pipeline.job("life_table", "leslie"),
    log:
        ".work/logs/primitivity.{shard}.log",
    shell:
        "{params.job:q} primitivity {output:q} {input:q} 2> {log:q}"
