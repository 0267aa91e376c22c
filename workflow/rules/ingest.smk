"""Needs the config's input files.

Makes their rows, dealt into shards, and `locations`. It is a checkpoint because the number of
shards follows from the number of rows.
"""


checkpoint ingest:
    input:
        downloads,
    output:
        directory(".work/ingest"),
    params:
        settings=pipeline.settings("name", "inputs", "data_dir", "aggregates", "limits", "shards"),
        content=pipeline.input_content,
    log:
        ".work/logs/ingest.log",
    threads: 2
    resources:
        mem_mb=4000,
        runtime=60,
    run:
        run_job(rule, params.settings, input, output, log)
