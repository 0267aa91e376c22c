"""Putting matrices on the same classes, and populations on a matrix's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools, Floats, Ints, ratio, survivorship
from cohortflow.demography.leslie.age_classes import sum_into_classes
from cohortflow.demography.leslie.matrix import resized
from cohortflow.stages.shared.rate_paths import CannotProject
from cohortflow.tables.batches import Batch
from cohortflow.tables.quality import Findings

Vectors = tuple[Floats, Floats]
"""The first rows and the survival ratios of Leslie matrices, each [..., class]."""


def vectors(matrices: Batch) -> Vectors:
    return matrices.values("fertility"), matrices.values("survival")


def on_common_classes(matrices: Sequence[Vectors]) -> list[Vectors]:
    """All up to the youngest open class, or if all are closed, up to the oldest class."""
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
    return [resized(fertility, survival, size) for fertility, survival in matrices]


def class_layout(step: int, survival: Floats) -> pd.DataFrame:
    """`age` and `age_width` of the classes of some matrices."""
    widths = np.full(survival.shape[-1], float(step))
    widths[-1] = np.nan if survival[..., -1].any() else step
    return pd.DataFrame({"age": step * np.arange(len(widths)), "age_width": widths})


def women_by_class(
    women: Batch, step: int, matrices: Vectors, shape: Floats
) -> tuple[Floats, Bools]:
    """`women` as [run, class], and which runs have an open group that hides fertile classes.

    An open group that starts before the last class is spread in proportion to `shape` [run, class].
    Women who are past a closed last class are no part of the model.
    """
    (fertility, survival), ages = matrices, women.layout("age")
    size = fertility.shape[-1]
    bounds = step * np.arange(size + 1)
    known = int(np.logical_and.accumulate(np.isin(bounds, ages)).sum())
    counts = sum_into_classes(ages, women.values("population"), bounds[:known])
    if known > size:
        counts[:, -2] += counts[:, -1] * (survival[:, -1] > 0)
        return counts[:, :-1], np.zeros(len(counts), dtype=bool)
    older = np.nan_to_num(shape[:, known - 1 :])
    older[:, 0] += ~older.any(axis=-1)
    spread = counts[:, -1:] * ratio(older, older.sum(axis=-1, keepdims=True))
    is_hidden = fertility[:, known - 1 :].any(axis=-1) & (known < size)
    return np.concatenate([counts[:, :-1], spread], axis=-1), is_hidden


def base_population(women: Batch, step: int, matrices: Vectors, findings: Findings) -> Floats:
    """[run, class], with an open group spread as the survivors are. NaN where it is too wide."""
    places, survival = women.heads.drop(columns="age"), matrices[1]
    counts, is_hidden = women_by_class(women, step, matrices, survivorship(survival))
    message = "The population's open group holds fertile classes. Give those ages apart."
    findings.set_aside(places[is_hidden], "fertile_open_class", message)
    note_other_ages(places[~is_hidden], women.layout("age"), step, survival[~is_hidden], findings)
    return np.where(is_hidden[:, None], np.nan, counts)


def note_other_ages(
    places: pd.DataFrame, ages: Ints, step: int, survival: Floats, findings: Findings
) -> None:
    """Say what `women_by_class` does with a population whose groups start at `ages`.

    `survival` is [run, class], and `places` has a row for each run.
    """
    end = step * survival.shape[-1]
    if ages[-1] < end - step:
        message = f"The population's group {ages[-1]}+ is spread over the matrix's older classes."
        findings.note(places, "open_age", message, "replaced")
    elif ages[-1] >= end:
        message = f"The matrix is closed at age {end}, so it leaves out anyone older."
        findings.note(places[survival[:, -1] == 0], "open_age", message, "left_out")
