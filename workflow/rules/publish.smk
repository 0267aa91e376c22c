"""Needs the tables and the report. Makes `runs/<id>` with its manifest, and moves `latest`.

Neither is declared as output, since Snakemake deletes a rule's outputs before it runs it.
"""


rule publish:
    input:
        tables=".work/tables",
        manifest=".work/compare",
        report=".work/report.html",
    output:
        ".work/published",
    params:
        job=pipeline.bare_job,
    log:
        ".work/logs/publish.log",
    shell:
        "{params.job:q} publish {output:q} {input:q} 2> {log:q}"
