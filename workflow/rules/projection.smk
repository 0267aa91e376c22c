"""Needs life tables or matrices, and every valid input. Makes `projections` and `projection_totals`."""


rule projection:
    input:
        leslie=".work/leslie/{shard}",
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
    output:
        directory(".work/projection/{shard}"),
    params:
        job=pipeline.job("life_table", "leslie", "projection", "limits"),
    log:
        ".work/logs/projection.{shard}.log",
    shell:
        "{params.job:q} projection {output:q} {input:q} 2> {log:q}"
