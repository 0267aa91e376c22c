"""Valid rows together with every finding, which the library shows only when one is serious."""

from pathlib import Path

from cohortflow.config.loading import load_config
from cohortflow.config.model import KINDS
from cohortflow.sources.locating import files_in_place
from cohortflow.sources.meaning.reading import ReadSettings
from cohortflow.stages.ingest.compute import check_together
from cohortflow.stages.shared.input_files import read_inputs
from cohortflow.stages.validate.inputs import valid_inputs, validate
from cohortflow.tables.quality import Findings


def _ingest(settings, inputs):
    config = load_config([], [{"inputs": {"mortality": Path("unused")} | inputs, **settings}])
    sources = {kind: config.inputs.by_kind()[kind] for kind in KINDS if kind in inputs}
    findings = Findings("inputs")
    return read_inputs(
        sources, files_in_place(config.data_dir), ReadSettings.of(config), findings
    ), findings


def together(settings=None, **inputs):
    """({kind: its valid table}, quality) of inputs written as in a config."""
    read, findings = _ingest(settings or {}, inputs)
    check_together(read.rows, findings)
    return valid_inputs(read.rows, findings) | {"locations": read.locations}, findings.to_frame()


def alone(table, **inputs):
    """(One valid table, which may be of counts, quality)."""
    read, findings = _ingest({}, inputs)
    return validate(table, read.rows[table], findings), findings.to_frame()
