"""Fits a Markov environment to the past of each of a shard's locations."""


rule markov:
    input:
        **pipeline.inputs("markov"),
    output:
        receipt=pipeline.receipt("markov"),
    log:
        pipeline.log("markov"),
    priority: -1
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        pipeline.run_job(rule, wildcards, input, threads, log)
