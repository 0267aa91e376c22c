"""Needs the matrices and the rates behind them. Makes `primitivity` and `weak_ergodicity`."""


rule primitivity:
    input:
        leslie=".work/leslie/{shard}",
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
    output:
        directory(".work/primitivity/{shard}"),
    params:
        settings=pipeline.settings("life_table", "leslie"),
    log:
        ".work/logs/primitivity.{shard}.log",
    priority: -1
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        run_job(rule, params.settings, input, output, log)
