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
        job=pipeline.job(
            "life_table", "leslie", "multistate", "projection", "limits", has=["population"]
        ),
    log:
        ".work/logs/multistate.log",
    shell:
        "{params.job:q} multistate {output:q} {input:q} 2> {log:q}"
