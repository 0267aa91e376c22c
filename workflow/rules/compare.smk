"""Needs the whole tables, and looks at `latest`. Makes `changes` and the draft of the manifest."""


rule compare:
    input:
        tables=".work/tables",
    output:
        directory(".work/compare"),
    params:
        job=pipeline.job_on_everything,
    log:
        ".work/logs/compare.log",
    shell:
        "{params.job:q} compare {output:q} {input:q} 2> {log:q}"
