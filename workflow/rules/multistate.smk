"""Needs the moves, and every shard's matrices and inputs. Makes the `multistate` tables.

It is one job, since a system's regions lie in different shards.
"""


def regions_folders(wildcards):
    needed = ("validate", "life_tables", "leslie")
    return shard_folders([stage for stage in pipeline.sharded_stages if stage in needed])


rule multistate:
    input:
        regions_folders,
    output:
        directory(".work/multistate"),
    params:
        settings=pipeline.settings(
            "life_table", "leslie", "multistate", "projection", "limits", has=["population"]
        ),
    log:
        ".work/logs/multistate.log",
    resources:
        mem_mb=2000,
        runtime=60,
    run:
        run_job(rule, params.settings, input, output, log)
