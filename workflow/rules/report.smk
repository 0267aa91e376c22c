"""Needs the whole tables and the draft of the manifest. Makes the HTML report."""


rule report:
    input:
        tables=".work/tables",
        manifest=".work/compare",
    output:
        ".work/report.html",
    params:
        job=pipeline.bare_job,
    log:
        ".work/logs/report.log",
    shell:
        "{params.job:q} report {output:q} {input:q} 2> {log:q}"
