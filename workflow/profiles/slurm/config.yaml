# Sends each job to Slurm, with the memory and time that its rule declares. See docs/cluster.md.
executor: slurm
jobs: 200
latency-wait: 60
# The plugin would wait 40 s before it first asks, which is longer than most jobs take.
slurm-init-seconds-before-status-checks: 1
scheduler: greedy
rerun-incomplete: true
nolock: true
force-use-threads: true
