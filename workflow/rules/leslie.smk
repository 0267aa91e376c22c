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
        job=pipeline.job("leslie", has=["fertility"]),
    log:
        ".work/logs/leslie.{shard}.log",
    shell:
        "{params.job:q} leslie {output:q} {input:q} 2> {log:q}"
