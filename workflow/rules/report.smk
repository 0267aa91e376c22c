"""Needs the whole tables and the draft of the manifest. Makes the HTML report."""


rule report:
    input:
        tables=".work/tables",
        manifest=".work/compare",
    output:
        ".work/report.html",
    params:
        settings=pipeline.settings(),
    log:
        ".work/logs/report.log",
    threads: 2
    resources:
        mem_mb=2000,
        runtime=30,
    run:
        run_job(rule, params.settings, input, output, log)
