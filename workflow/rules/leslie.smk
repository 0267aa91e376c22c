"""Needs life tables, fertility and any sex ratio, or ready matrices.

Makes `leslie` and `rate_sensitivities`.
"""


rule leslie:
    input:
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
    output:
        directory(".work/leslie/{shard}"),
    params:
        settings=pipeline.settings("leslie", has=["fertility"]),
    log:
        ".work/logs/leslie.{shard}.log",
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        run_job(rule, params.settings, input, output, log)
