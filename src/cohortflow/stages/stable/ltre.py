"""The change in the intrinsic growth rate r between two Leslie matrices, split by age and cause.

This is a life table response experiment (LTRE): Caswell (1989), "Analysis of life table response
experiments I", Ecological Modelling 46. The form in `cohortflow.demography.leslie.perturbation`
leaves no remainder, so the parts of fertility and survival sum to the change.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools, Floats
from cohortflow.demography.leslie import perturbation
from cohortflow.demography.leslie.stable import growth_factor
from cohortflow.stages.shared.matrix_classes import (
    LeslieVectors,
    class_layout,
    on_common_classes,
    step_of,
)
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.stages.stable.tables import LTRE
from cohortflow.tables.batches import Batch, batches, joined, keyed_by_next_year
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import long_table

_PER_YEAR = ["location", "year"]
_LAYOUT = ["age", "age_width", "step"]


def ltre_table(leslie: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Return the `ltre` table, which compares each matrix with its location's previous one.

    All the matrices of a location must have the same step.
    """
    current = list(batches(leslie, _PER_YEAR, _LAYOUT))
    previous = keyed_by_next_year(current, ["location"])
    parts = []
    for keys, (start, end) in joined([previous, current], _PER_YEAR):
        if start is None or end is None:
            continue
        try:
            parts.append(contributions(keys.join(start.heads["other_year"]), start, end))
        except CannotProject as reason:
            findings.about(LTRE.name).warn(keys, "step", str(reason), "left_out")
    return LTRE.build(parts)


def contributions(keys: pd.DataFrame, start: Batch, end: Batch) -> pd.DataFrame:
    """Return each age class's contributions, per year, to the change in r from `start` to `end`.

    `keys` has a row for each pair of matrices. The contributions are null if either matrix has no
    r. Raises `CannotProject` if the two cannot be put on the same age classes.
    """
    step = step_of(end)
    start_vectors, end_vectors = on_common_classes([LeslieVectors.of(start), LeslieVectors.of(end)])
    before = _rates(start, start_vectors)
    after = _rates(end, end_vectors)
    # A factor of the first row that only one matrix shows would look like a change from nothing.
    both_show_factors = np.isfinite(before.birth_survival) & np.isfinite(after.birth_survival)
    fertility, survival = perturbation.ltre(
        _with_factors_where(both_show_factors, before),
        _with_factors_where(both_show_factors, after),
    )
    layout = class_layout(step, np.stack([start_vectors.survival, end_vectors.survival]))
    return long_table(keys, layout, from_fertility=fertility / step, from_survival=survival / step)


def _rates(matrices: Batch, vectors: LeslieVectors) -> perturbation.Rates:
    """Return the resized entries of `matrices`, with the factors that make up their first rows."""
    size = vectors.fertility.shape[-1]
    births_flow = (matrices.heads["birth_timing"] == "flow").to_numpy()[:, None]
    daughters = np.nan_to_num(matrices.values("asfr") * matrices.values("fraction_female"))
    daughters_in_next_class: Floats = np.pad(daughters, ((0, 0), (0, size + 1)))[:, 1 : size + 1]
    birth_survival = matrices.values("birth_survival")[:, :1]
    return perturbation.Rates(
        *vectors,
        growth=growth_factor(*vectors),
        birth_survival=np.where(birth_survival > 0, birth_survival, np.nan),
        after_move=births_flow * step_of(matrices) / 2 * daughters_in_next_class,
    )


def _with_factors_where(keep: Bools, rates: perturbation.Rates) -> perturbation.Rates:
    """Count the whole first row as fertility, except in the matrices marked in `keep`."""
    return replace(
        rates,
        birth_survival=np.where(keep, rates.birth_survival, 1),
        after_move=np.where(keep, rates.after_move, 0),
    )
