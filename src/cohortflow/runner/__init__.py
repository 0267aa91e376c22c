"""All contact with Snakemake and the operating system: starting a run, its lock and its workers."""
