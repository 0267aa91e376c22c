"""The change in r between two matrices, split by age into fertility and survival."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Floats
from cohortflow.demography.leslie import perturbation
from cohortflow.demography.leslie.stable import growth_factor
from cohortflow.stages.shared.matrix_classes import (
    Vectors,
    class_layout,
    on_common_classes,
    vectors,
)
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.stages.stable.tables import LTRE
from cohortflow.tables.batches import Batch, batches, joined, under_next_year
from cohortflow.tables.quality import Findings
from cohortflow.tables.wide import long_table

_PER_YEAR = ["location", "year"]
_LAYOUT = ["age", "age_width", "step"]


def since_the_matrix_before(leslie: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The `ltre` table. A location has one step."""
    parts, grids = [], list(batches(leslie, _PER_YEAR, _LAYOUT))
    for keys, (start, end) in joined([under_next_year(grids, ["location"]), grids], _PER_YEAR):
        if start is not None and end is not None:
            try:
                parts.append(contributions(keys.join(start.heads["other_year"]), start, end))
            except CannotProject as reason:
                findings.about(LTRE.name).warn(keys, "step", str(reason), "left_out")
    return LTRE.build(parts)


def contributions(keys: pd.DataFrame, start: Batch, end: Batch) -> pd.DataFrame:
    """`keys` with each class's parts. They are null if either matrix has no r."""
    step = int(end.layout("step")[0])
    alike = on_common_classes([vectors(start), vectors(end)])
    # A rate that only one side shows would be taken for a change from nothing.
    sides = list(map(_rates, (start, end), alike))
    is_shown = np.all([np.isfinite(side.birth_survival) for side in sides], axis=0)
    fertility, survival = perturbation.ltre(
        *(
            replace(
                side,
                birth_survival=np.where(is_shown, side.birth_survival, 1),
                after_move=np.where(is_shown, side.after_move, 0),
            )
            for side in sides
        )
    )
    layout = class_layout(step, np.stack([own for _, own in alike]))
    return long_table(keys, layout, from_fertility=fertility / step, from_survival=survival / step)


def _rates(matrices: Batch, own: Vectors) -> perturbation.Rates:
    size, step = own[0].shape[-1], matrices.layout("step")[0]
    flows = (matrices.heads["birth_timing"] == "flow").to_numpy()[:, None]
    daughters = np.nan_to_num(matrices.values("asfr") * matrices.values("fraction_female"))
    in_next_class: Floats = np.pad(daughters, ((0, 0), (0, size + 1)))[:, 1 : size + 1]
    birth_survival = matrices.values("birth_survival")[:, :1]
    return perturbation.Rates(
        *own,
        growth=growth_factor(*own),
        birth_survival=np.where(birth_survival > 0, birth_survival, np.nan),
        after_move=flows * step / 2 * in_next_class,
    )
