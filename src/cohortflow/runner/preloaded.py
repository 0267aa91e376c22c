"""What every job would otherwise import and set up for itself."""

import sys
from importlib import import_module

from cohortflow.runner.imports import lasting

# pandera would load it where it is installed, to invent tables. This makes it count as absent.
sys.modules.setdefault("hypothesis", None)  # type: ignore[arg-type]

# Also, a job's collector would copy all of this by walking through it.
with lasting():
    for name in ("cohortflow.runner.table_jobs", "cohortflow.runner.workers", "pyarrow.dataset"):
        import_module(name)
    from cohortflow.tables.outputs import QUALITY

    # pandera loads its backend at the first validation.
    QUALITY.pandera.validate(QUALITY.stack([]))
