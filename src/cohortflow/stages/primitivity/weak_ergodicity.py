"""Whether a location's changing Leslie matrices make a population forget its first age structure.

This property is weak ergodicity. It holds if the entries that are positive in every matrix form a
primitive reproductive block, and stay bounded above and away from zero: see Keyfitz (1974), "A
general condition for stability in demographic processes", who credits McFarland with the test.

How soon the start is forgotten is measured by the diameter of the matrices' product, which is the
greatest distance in Hilbert's projective metric that the product can leave between two populations.
"""

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools, Floats, Ints
from cohortflow.demography.leslie.ergodicity import contraction, leslie_diameters
from cohortflow.demography.leslie.primitivity import block_sizes, fertile_classes, structure
from cohortflow.stages.primitivity.tables import WEAK_ERGODICITY
from cohortflow.stages.primitivity.verdicts import pattern_text
from cohortflow.stages.shared.matrix_classes import LeslieVectors, on_common_classes
from cohortflow.stages.shared.matrix_paths import SourceRates, matrix_paths, spanned_years
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.quality import Findings

_FORGOTTEN_DIAMETER = np.log(1.01)
"""The diameter at which any two age structures agree to within 1%."""


def weak_ergodicity(
    leslie: pd.DataFrame, source_rates: SourceRates, findings: Findings
) -> pd.DataFrame:
    """Return the `weak_ergodicity` table, with a row for each location in `leslie`.

    A location's sequence has one matrix for each step from its first year to its last. Steps with
    no matrix of their own get one from `source_rates`, as in a projection.
    """
    parts = []
    for matrices, path_through in matrix_paths(leslie, source_rates):
        keys = matrices.heads[["location"]]
        years = spanned_years(matrices)
        by_year = matrices.split("year")
        try:
            supplied = on_common_classes([LeslieVectors.of(batch) for batch in by_year.values()])
            path = path_through(years)
        except CannotProject as reason:
            findings.about(WEAK_ERGODICITY.name).warn(keys, "step", str(reason), "left_out")
            continue
        # An entry's least value over the years is positive only if it is positive in every matrix.
        least_fertility, least_survival = np.min(supplied, axis=0)
        always_fertile = fertile_classes(least_fertility, least_survival)
        always_open = least_survival[:, -1] > 0
        smallest_blocks, diameters = _blocks_and_diameters(path.matrices)
        parts.append(
            keys.assign(
                step=path.step,
                first_year=years[0],
                end_year=years[-1],
                intersection_primitive=list(map(_is_primitive, always_fertile, always_open)),
                pattern=list(map(pattern_text, always_fertile)),
                block_size=smallest_blocks,
                contraction=contraction(diameters[:, -1]),
                forgotten_by=_forgotten_by(years[1:], diameters),
                path=path.describe(),
            )
        )
    return WEAK_ERGODICITY.build(parts)


def _is_primitive(fertile: Bools, is_open: bool) -> bool:
    return structure(fertile, loops=is_open and fertile[-1]).imprimitivity_index == 1


def _blocks_and_diameters(matrices: LeslieVectors) -> tuple[Ints, Floats]:
    """Return each location's smallest reproductive block, and the product's diameter on the block.

    `matrices` are [location, step, class]. The block's size is in classes, [location], and ignores
    steps with no births. The diameter is after each step, [location, step].
    """
    fertility, survival = matrices
    class_count = fertility.shape[-1]
    sizes = block_sizes(fertility, survival)
    smallest = np.where(sizes > 0, sizes, sizes.max(axis=-1, keepdims=True)).min(axis=-1)
    # Classes past the oldest one that ever gives birth have no bearing on the block.
    relevant = (fertility.any(axis=1) * np.arange(1, class_count + 1)).max(axis=-1)
    diameters = np.full(sizes.shape, np.inf)
    for block, size in np.unique(np.column_stack([smallest, relevant])[smallest > 0], axis=0):
        rows = (smallest == block) & (relevant == size)
        cut_survival = survival[rows, :, :size]
        if size < class_count:
            # The survivors of the last class that is kept move on to a class that is cut off.
            cut_survival[..., -1] = 0
        diameters[rows] = leslie_diameters(fertility[rows, :, :size], cut_survival, block)
    return smallest, diameters


def _forgotten_by(end_years: Ints, diameters: Floats) -> Floats:
    """Return the year [location] from which the diameter stays small, or NaN if there is none."""
    is_small = diameters <= _FORGOTTEN_DIAMETER
    final_small_steps = np.logical_and.accumulate(is_small[:, ::-1], axis=-1).sum(axis=-1)
    return np.asarray(np.append(end_years, np.nan)[len(end_years) - final_small_steps])
