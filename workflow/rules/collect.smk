"""Needs every shard of every stage. Makes the whole tables, sorted by key."""


rule collect:
    input:
        stage_folders,
    output:
        directory(".work/tables"),
    params:
        settings=pipeline.settings("validation", "last_observed_year"),
    log:
        ".work/logs/collect.log",
    threads: 2
    resources:
        mem_mb=4000,
        runtime=120,
    run:
        run_job(rule, params.settings, input, output, log)
