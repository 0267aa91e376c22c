"""Aligning the age classes of Leslie matrices with each other, and with a population's groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools, Floats, Ints, ratio, survivorship
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.demography.leslie.matrix import resized
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.batches import Batch
from cohortflow.tables.quality import Findings


class LeslieVectors(NamedTuple):
    """The entries of Leslie matrices that can be above zero, as two arrays [..., class]."""

    fertility: Floats
    """The first row of each matrix."""
    survival: Floats
    """The subdiagonal, and then the last class's diagonal entry, which is 0 if it is closed."""

    @classmethod
    def of(cls, matrices: Batch) -> "LeslieVectors":
        """Return the entries, [matrix, class], of a batch of the `leslie` table."""
        return cls(matrices.values("fertility"), matrices.values("survival"))

    def in_step(self, position: int) -> "LeslieVectors":
        """Return one step's matrices [location, class], out of [location, step, class]."""
        return LeslieVectors(self.fertility[:, position], self.survival[:, position])

    def select(self, rows: Ints | Bools) -> "LeslieVectors":
        """Return the matrices at some positions of the first axis."""
        return LeslieVectors(self.fertility[rows], self.survival[rows])


def step_of(batch: Batch) -> int:
    """Return the step, in years, of a batch that has `step` among its layout columns."""
    return int(batch.layout("step")[0])


def on_common_classes(matrices: Sequence[LeslieVectors]) -> list[LeslieVectors]:
    """Return Leslie matrices of one step, resized so that all have the same age classes.

    The common classes end at the youngest open class, into which any older ones are pooled. If
    every matrix is closed, the shorter ones are padded to the longest. Raises `CannotProject` if
    the classes to pool have births, or end in an open class in which nobody dies.
    """
    sizes = [fertility.shape[-1] for fertility, _ in matrices]
    open_sizes = [survival.shape[-1] for _, survival in matrices if survival[..., -1].any()]
    size = min(open_sizes, default=max(sizes))
    for fertility, survival in matrices:
        is_pooled = fertility.shape[-1] > size
        if is_pooled and (
            size < 2 or fertility[..., size - 1 :].any() or survival[..., -1].max() == 1
        ):
            raise CannotProject(
                "The matrices have different classes, and one has births, or no deaths, in what "
                "is another's open class. Give them the same ages."
            )
    return [LeslieVectors(*resized(fertility, survival, size)) for fertility, survival in matrices]


def class_layout(step: int, survival: Floats) -> pd.DataFrame:
    """Return the `age` and `age_width` of each class of matrices with `survival` [..., class].

    The last class is open, and has a null width, if any of the matrices keeps survivors in it.
    """
    widths = np.full(survival.shape[-1], float(step))
    if survival[..., -1].any():
        widths[-1] = np.nan
    return pd.DataFrame({"age": step * np.arange(len(widths)), "age_width": widths})


def women_by_class(
    women: Batch, step: int, matrices: LeslieVectors, age_pattern: Floats
) -> tuple[Floats, Bools]:
    """Sum populations of women into the age classes of their Leslie matrices.

    An open age group that starts before the last class is spread over the classes that it covers,
    in proportion to `age_pattern` [population, class]. Women who are older than a closed last
    class are left out.

    Returns the counts [population, class], and a mask [population] of the populations whose open
    group had to be spread over fertile classes, which makes their counts unfit for use.
    """
    fertility, survival = matrices
    ages = women.layout("age")
    size = fertility.shape[-1]
    bounds = step * np.arange(size + 1)
    shared_bounds = int(np.logical_and.accumulate(np.isin(bounds, ages)).sum())
    counts = sum_into_classes(ages, women.values("population"), bounds[:shared_bounds])
    if shared_bounds > size:
        # The last column holds the women past the last class, who count only if it is open.
        counts[:, -2] += counts[:, -1] * (survival[:, -1] > 0)
        return counts[:, :-1], np.zeros(len(counts), dtype=bool)

    first_open = shared_bounds - 1
    weights = np.nan_to_num(age_pattern[:, first_open:])
    # Where the pattern has nobody that old, the whole group goes into its youngest class.
    weights[~weights.any(axis=-1), 0] = 1
    spread = counts[:, -1:] * ratio(weights, weights.sum(axis=-1, keepdims=True))
    is_too_coarse = fertility[:, first_open:].any(axis=-1) & (shared_bounds < size)
    return np.concatenate([counts[:, :-1], spread], axis=-1), is_too_coarse


def base_population(women: Batch, step: int, matrices: LeslieVectors, findings: Findings) -> Floats:
    """Return the women [location, class] from whom a projection with `matrices` starts.

    An open age group is spread in proportion to survivorship. A location whose open group covers
    fertile classes is set aside in `findings`, and its counts are NaN.
    """
    keys = women.heads.drop(columns="age")
    counts, is_too_coarse = women_by_class(women, step, matrices, survivorship(matrices.survival))
    message = "The population's open group holds fertile classes. Give those ages apart."
    findings.set_aside(keys[is_too_coarse], "fertile_open_class", message)
    is_usable = ~is_too_coarse
    note_open_age_mismatch(
        keys[is_usable], women.layout("age"), step, matrices.survival[is_usable], findings
    )
    return np.where(is_too_coarse[:, None], np.nan, counts)


def note_open_age_mismatch(
    keys: pd.DataFrame, ages: Ints, step: int, survival: Floats, findings: Findings
) -> None:
    """Note in `findings` where `women_by_class` spreads an open group or leaves women out.

    `ages` are the lower bounds of the populations' age groups. `keys` has a row for each
    population, and `survival` [population, class] is from the matching matrices.
    """
    end_age = step * survival.shape[-1]
    if ages[-1] < end_age - step:
        message = f"The population's group {ages[-1]}+ is spread over the matrix's older classes."
        findings.note(keys, "open_age", message, "replaced")
    elif ages[-1] >= end_age:
        message = f"The matrix is closed at age {end_age}, so it leaves out anyone older."
        findings.note(keys[survival[:, -1] == 0], "open_age", message, "left_out")
