"""Needs the valid inputs. Makes `life_tables`, `life_table_summary` and `decompositions`."""


rule life_tables:
    input:
        valid=".work/validate/{shard}",
    output:
        directory(".work/life_tables/{shard}"),
    params:
        settings=pipeline.settings("life_table"),
    log:
        ".work/logs/life_tables.{shard}.log",
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        run_job(rule, params.settings, input, output, log)
