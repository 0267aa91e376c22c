"""Needs the matrices, and any population and men's life tables.

Makes `stable`, `stable_ages` and `ltre`.
"""


rule stable:
    input:
        leslie=".work/leslie/{shard}",
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
    output:
        directory(".work/stable/{shard}"),
    params:
        settings=pipeline.settings(),
    log:
        ".work/logs/stable.{shard}.log",
    priority: -1
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        run_job(rule, params.settings, input, output, log)
