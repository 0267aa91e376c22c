"""Whether each location's run of matrices makes its population forget its start, and how soon."""

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.demography.leslie.ergodicity import contraction, leslie_diameters
from cohortflow.demography.leslie.primitivity import block_sizes, fertile_classes, structure
from cohortflow.stages.primitivity.tables import WEAK_ERGODICITY
from cohortflow.stages.primitivity.verdicts import written
from cohortflow.stages.shared.matrix_classes import Vectors, on_common_classes, vectors
from cohortflow.stages.shared.matrix_paths import SourceRates, matrix_paths
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.quality import Findings

_FORGOTTEN = np.log(1.01)


def weak_ergodicity(leslie: pd.DataFrame, behind: SourceRates, findings: Findings) -> pd.DataFrame:
    parts = []
    for matrices, path_through in matrix_paths(leslie, behind):
        known, step = matrices.layout("year"), int(matrices.layout("step")[0])
        years, keys = np.arange(known[0], known[-1] + step + 1, step), matrices.heads[["location"]]
        try:
            supplied = on_common_classes([vectors(own) for own in matrices.split("year").values()])
            path = path_through(years)
        except CannotProject as reason:
            findings.about(WEAK_ERGODICITY.name).warn(keys, "step", str(reason), "left_out")
            continue
        fertility, survival = np.min(supplied, axis=0)
        shared = fertile_classes(fertility, survival)
        blocks, diameters = _diameters(path.matrices)
        stays_within = np.logical_and.accumulate(diameters[:, ::-1] <= _FORGOTTEN, axis=-1)
        parts.append(
            keys.assign(
                step=step,
                first_year=years[0],
                end_year=years[-1],
                intersection_primitive=list(map(_is_primitive, shared, survival[:, -1] > 0)),
                pattern=list(map(written, shared)),
                block_size=blocks,
                contraction=contraction(diameters[:, -1]),
                forgotten_by=np.append(years[1:], np.nan)[
                    len(years) - 1 - stays_within.sum(axis=-1)
                ],
                path=path.describe(),
            )
        )
    return WEAK_ERGODICITY.build(parts)


def _is_primitive(fertile: Bools, is_open: bool) -> bool:
    return structure(fertile, loops=is_open and fertile[-1]).imprimitivity_index == 1


def _diameters(matrices: Vectors) -> tuple[Ints, Floats]:
    """Each location's smallest block, and the diameter on it after each step."""
    fertility, survival = matrices
    sizes = block_sizes(fertility, survival)
    # No older class than the oldest that ever gives birth has a bearing on the block.
    largest = (fertility.any(axis=1) * np.arange(1, fertility.shape[-1] + 1)).max(axis=-1)
    smallest = np.where(sizes > 0, sizes, sizes.max(axis=-1, keepdims=True)).min(axis=-1)
    diameters = np.full(sizes.shape, np.inf)
    for block, size in np.unique(np.column_stack([smallest, largest])[smallest > 0], axis=0):
        rows = (smallest == block) & (largest == size)
        kept = survival[rows, :, :size]
        kept[..., -1] *= size == survival.shape[-1]
        diameters[rows] = leslie_diameters(fertility[rows, :, :size], kept, block)
    return smallest, diameters
