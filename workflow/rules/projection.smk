"""Needs life tables or matrices, every valid input, and any files that scenarios name.

Makes the tables of projections and cohorts, and then adds the groups, whose members lie in any shard.
"""


rule scenario_inputs:
    input:
        downloads,
    output:
        directory(".work/scenario_inputs"),
    params:
        job=pipeline.job_on_files("aggregates", "limits", "life_table"),
        content=pipeline.scenario_fingerprint,
    log:
        ".work/logs/scenario_inputs.log",
    shell:
        "{params.job:q} scenario_inputs {output:q} 2> {log:q}"


rule projection:
    input:
        leslie=".work/leslie/{shard}",
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
        locations=".work/ingest",
        others=pipeline.scenario_inputs,
    output:
        directory(".work/projection/{shard}"),
    params:
        job=pipeline.job(
            "life_table", "leslie", "projection", "scenarios", "groups", "limits", has=["migration"]
        ),
    log:
        ".work/logs/projection.{shard}.log",
    shell:
        "{params.job:q} projection {output:q} {input:q} 2> {log:q}"


rule groups:
    input:
        lambda wildcards: shard_folders(["projection"]),
    output:
        directory(".work/groups"),
    params:
        job=pipeline.job("groups"),
    log:
        ".work/logs/groups.log",
    shell:
        "{params.job:q} groups {output:q} {input:q} 2> {log:q}"
