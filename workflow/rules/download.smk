"""Puts each of the config's URLs that is missing or newer in the data folder.

It runs where the command does, since a cluster's nodes often have no network.
"""


rule download:
    output:
        receipt=pipeline.receipt("download"),
    log:
        pipeline.log("download"),
    localrule: True
    resources:
        mem_mb=500,
        runtime=60,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
