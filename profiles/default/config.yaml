# Snakemake applies these to every run of the Snakefile beside this folder. No result depends on them.
scheduler: greedy
# Else each choice of a job looks at the files of all that are ready.
scheduler-subsample: 32
rerun-incomplete: true
# Fingerprints decide what is redone. No input has a date that counts, so this trigger never fires.
rerun-triggers: mtime
# The workflow takes a lock of its own. Snakemake's outlives a crash, and fails on a path with braces.
nolock: true
# A rule only hands its job to a process, so a thread will do for it.
force-use-threads: true
