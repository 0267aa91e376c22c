"""Needs the whole tables, and looks at `latest`. Makes `changes` and the draft of the manifest."""


rule compare:
    input:
        tables=".work/tables",
    output:
        directory(".work/compare"),
    params:
        settings=pipeline.all_settings,
    log:
        ".work/logs/compare.log",
    resources:
        mem_mb=2000,
        runtime=60,
    run:
        run_job(rule, params.settings, input, output, log)
