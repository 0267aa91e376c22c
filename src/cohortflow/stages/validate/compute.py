"""The function of the validate stage."""

from cohortflow.stages.ingest.tables import READING_FINDINGS
from cohortflow.stages.job import Job
from cohortflow.stages.validate.inputs import valid_inputs
from cohortflow.stages.validate.tables import GIVEN_POPULATION
from cohortflow.tables.inputs import AS_READ, PER_LOCATION, VALIDATED


def validate(job: Job) -> str:
    """Make the valid table of each input. Deaths and births become rates."""
    job.findings.include(job.read(READING_FINDINGS))
    valid = valid_inputs({name: job.read(AS_READ[name]) for name in VALIDATED}, job.findings)
    for name, rows in valid.items():
        job.write(PER_LOCATION[name], rows)
    job.write(GIVEN_POPULATION, valid["population"])
    return f"{sum(map(len, valid.values())):,} rows are valid"
