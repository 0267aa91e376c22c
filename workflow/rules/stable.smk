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
        job=pipeline.bare_job,
    log:
        ".work/logs/stable.{shard}.log",
    shell:
        "{params.job:q} stable {output:q} {input:q} 2> {log:q}"
