"""What every job would otherwise import and set up for itself."""

import gc

from cohortflow.runner.table_jobs import JOBS as JOBS
from cohortflow.tables.outputs import QUALITY

# pandera loads its backend at the first validation.
QUALITY.pandera.validate(QUALITY.stack([]))
# Else a job's collector would walk through all of this, and so copy it.
gc.freeze()
