"""Whether each matrix's age structure settles, and why, in a demographer's words."""

from math import gcd

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools
from cohortflow.demography.leslie.primitivity import (
    Structure,
    fertile_classes,
    mothers_staying,
    structure,
)
from cohortflow.stages.primitivity.tables import PRIMITIVITY
from cohortflow.stages.shared.matrix_classes import vectors
from cohortflow.stages.shared.year_ranges import as_ranges
from cohortflow.tables.batches import batches


def primitivity(leslie: pd.DataFrame) -> pd.DataFrame:
    parts = []
    for matrices in batches(leslie, ["location", "year"], ["age", "step"]):
        fertile, scheduled = fertile_classes(*vectors(matrices)), matrices.values("asfr") > 0
        loops = np.broadcast_to(mothers_staying(*vectors(matrices))[:, None] > 0, fertile.shape)
        marks = np.stack([fertile, scheduled, loops], 1)
        which = pd.factorize(np.array([own.tobytes() for own in marks], dtype=object))[0]
        patterns = marks[np.unique(which, return_index=True)[1]]
        step = int(matrices.layout("step")[0])
        reports = pd.DataFrame(
            [_report(row, rates, loop[0], step) for row, rates, loop in patterns]
        )
        keys = matrices.heads[["location", "year"]]
        parts.append(keys.join(reports.take(which).reset_index(drop=True)))
    return PRIMITIVITY.build(parts)


def written(fertile: Bools) -> str:
    """A first row up to its last positive entry, as Sykes writes it."""
    return " ".join("x" if cell else "0" for cell in np.trim_zeros(fertile, "b"))


def _report(fertile: Bools, scheduled: Bools, loops: bool, step: int) -> dict[str, object]:
    block = structure(fertile, loops=loops)
    irreducible = block.block_size == len(fertile)
    classes = np.flatnonzero(scheduled)
    ages = (int(classes[0] * step), int((classes[-1] + 1) * step - 1)) if classes.size else None
    verdict = _verdict(block, ages, step, irreducible=irreducible)
    return {
        "irreducible": irreducible,
        "block_size": block.block_size,
        "block_primitive": block.imprimitivity_index == 1,
        "imprimitivity_index": block.imprimitivity_index,
        "exponent": block.exponent,
        "first_fertile_age": ages[0] if ages else None,
        "last_fertile_age": ages[1] if ages else None,
        "pattern": written(fertile),
        "verdict": verdict,
        "outcome": {None: "dies_out", 1: "settles"}.get(block.imprimitivity_index, "cycles"),
        "evidence": _evidence((np.flatnonzero(fertile) + 1).tolist(), loops, step),
    }


def _evidence(lengths: list[int], loops: bool, step: int) -> str:
    """A fertile class's number, from 1, is the length of the cycle from birth through it."""
    if not lengths:
        return "No class that a newborn can reach gives birth, so the graph has no cycle of births."
    years = [age for n in lengths for age in range((n - 1) * step, n * step)]
    ages = f"The first row is positive at {'ages' if len(years) > 1 else 'age'} {as_ranges(years)}"
    if loops:
        return f"{ages}, and the last class keeps its survivors, which is a cycle of length 1."
    if len(lengths) == 1:
        return f"{ages} alone, so the only cycle has length {lengths[0]}."
    needed = lengths if gcd(*lengths) > 1 else _coprime(lengths)
    listed = f"{', '.join(map(str, needed[:-1]))} and {needed[-1]}"
    return f"{ages}, which makes cycles of length {listed}. Their GCD is {gcd(*needed)}."


def _coprime(lengths: list[int]) -> list[int]:
    """The shortest few whose GCD is 1."""
    needed = lengths[:2]
    for length in lengths[2:]:
        if length % gcd(*needed):
            needed.append(length)
    return needed


def _verdict(
    block: Structure, ages: tuple[int, int] | None, step: int, *, irreducible: bool
) -> str:
    if block.imprimitivity_index is None:
        return "Dies out: there is no fertility at any age, so no growth rate or stable structure."
    end = block.block_size * step
    births = f"births occur at ages {ages[0]}–{ages[1]}, and " if ages else ""
    if block.imprimitivity_index == 1:
        conclusion = (
            f"Settles: {births}the reproductive block is primitive, so under these rates the ages "
            f"below {end} reach one stable structure from any start"
        )
    else:
        conclusion = (
            f"Cycles: {births}the reproductive block is imprimitive, so under these rates the ages "
            f"below {end} swing in a wave of {block.imprimitivity_index * step} years "
            "that never fades"
        )
    if irreducible:
        return f"{conclusion}."
    return f"{conclusion}; the whole matrix is reducible only because older women have no children."
