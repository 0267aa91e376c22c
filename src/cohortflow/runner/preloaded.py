"""What every job would otherwise import and set up for itself."""

from importlib import import_module

from cohortflow.runner.imports import do_without, lasting

# pandera would load it where it is installed, to invent tables.
do_without("hypothesis")

# Also, a job's collector would copy all of this by walking through it.
with lasting():
    for name in ("cohortflow.runner.table_jobs", "cohortflow.runner.workers", "pyarrow.dataset"):
        import_module(name)
    from cohortflow.tables.quality import QUALITY

    # pandera loads its backend at the first validation.
    QUALITY.pandera.validate(QUALITY.stack([]))
