"""Needs the tables and the report. Makes `runs/<id>` with its manifest, and moves `latest`.

Neither is declared as output, since Snakemake deletes a rule's outputs before it runs it.
It runs where the command does, so only the lock's holder ever publishes.
"""


rule publish:
    input:
        tables=".work/tables",
        manifest=".work/compare",
        report=".work/report.html",
    output:
        ".work/published",
    params:
        settings=pipeline.settings(),
    log:
        ".work/logs/publish.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=60,
    run:
        run_job(rule, params.settings, input, output, log)
