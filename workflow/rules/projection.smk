"""Needs life tables or matrices, every valid input, and any files that scenarios name.

Makes the tables of projections and cohorts, and then adds the groups, whose members lie in any shard.
The other analyses have a lower priority, so that they run beside that last job.
"""


rule scenario_inputs:
    input:
        downloads,
    output:
        directory(".work/scenario_inputs"),
    params:
        settings=pipeline.settings_with_files("aggregates", "limits", "life_table"),
        content=pipeline.scenario_content,
    log:
        ".work/logs/scenario_inputs.log",
    resources:
        mem_mb=4000,
        runtime=30,
    run:
        run_job(rule, params.settings, input, output, log)


rule projection:
    input:
        leslie=".work/leslie/{shard}",
        life_tables=pipeline.life_tables,
        valid=".work/validate/{shard}",
        locations=ancient(".work/ingest"),
        others=pipeline.scenario_inputs,
    output:
        directory(".work/projection/{shard}"),
    params:
        settings=pipeline.settings(
            "life_table", "leslie", "projection", "scenarios", "groups", "limits", has=["migration"]
        ),
        content=pipeline.projections_locations,
    log:
        ".work/logs/projection.{shard}.log",
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        run_job(rule, params.settings, input, output, log)


rule groups:
    input:
        lambda wildcards: shard_folders(["projection"]),
    output:
        directory(".work/groups"),
    params:
        settings=pipeline.settings("groups"),
    log:
        ".work/logs/groups.log",
    resources:
        mem_mb=4000,
        runtime=30,
    run:
        run_job(rule, params.settings, input, output, log)
