"""Whether the age structure under each Leslie matrix settles, cycles or dies out, and why.

The verdict depends only on which entries are above zero, and concerns the reproductive block: the
classes up to the last fertile one. With classes numbered from 1, the block is primitive, and the
age structure settles, if the fertile classes have a greatest common divisor (GCD) of 1. See Sykes
(1969), "On discrete stable population theory", Biometrics 25.
"""

from math import gcd

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools
from cohortflow.demography.leslie.primitivity import (
    Structure,
    fertile_classes,
    fertile_open_class_survival,
    structure,
)
from cohortflow.stages.primitivity.tables import PRIMITIVITY
from cohortflow.stages.shared.matrix_classes import LeslieVectors, step_of
from cohortflow.stages.shared.year_ranges import as_ranges
from cohortflow.tables.batches import batches


def primitivity(leslie: pd.DataFrame) -> pd.DataFrame:
    """Return the `primitivity` table, with a verdict and its evidence for each Leslie matrix."""
    parts = []
    for matrices in batches(leslie, ["location", "year"], ["age", "step"]):
        vectors = LeslieVectors.of(matrices)
        fertile = fertile_classes(*vectors)
        has_birth_rate = matrices.values("asfr") > 0
        has_loop = fertile_open_class_survival(*vectors) > 0

        # Many matrices share a zero pattern, so each distinct pattern is analysed only once.
        patterns = np.column_stack([fertile, has_birth_rate, has_loop])
        pattern_bytes = np.array([pattern.tobytes() for pattern in patterns], dtype=object)
        pattern_numbers = pd.factorize(pattern_bytes)[0]
        examples = np.unique(pattern_numbers, return_index=True)[1]
        step = step_of(matrices)
        reports = pd.DataFrame(
            [_report(fertile[row], has_birth_rate[row], has_loop[row], step) for row in examples]
        )
        keys = matrices.heads[["location", "year"]]
        parts.append(keys.join(reports.take(pattern_numbers).reset_index(drop=True)))
    return PRIMITIVITY.build(parts)


def pattern_text(fertile: Bools) -> str:
    """Return a mask [class] of fertile classes in Sykes's notation, such as `0 x 0 x`.

    The text stops at the last fertile class.
    """
    return " ".join("x" if is_fertile else "0" for is_fertile in np.trim_zeros(fertile, "b"))


def _report(fertile: Bools, has_birth_rate: Bools, has_loop: bool, step: int) -> dict[str, object]:
    """Return the values of one row of `primitivity`.

    `fertile` marks the reachable classes with a positive first-row entry. These can start a class
    before those that `has_birth_rate`, since a woman ages during the step. A matrix `has_loop` if
    its last class is fertile and keeps its survivors.
    """
    block = structure(fertile, loops=has_loop)
    irreducible = block.block_size == len(fertile)
    classes = np.flatnonzero(has_birth_rate)
    ages = (int(classes[0] * step), int((classes[-1] + 1) * step - 1)) if classes.size else None
    return {
        "irreducible": irreducible,
        "block_size": block.block_size,
        "block_primitive": block.imprimitivity_index == 1,
        "imprimitivity_index": block.imprimitivity_index,
        "exponent": block.exponent,
        "first_fertile_age": ages[0] if ages else None,
        "last_fertile_age": ages[1] if ages else None,
        "pattern": pattern_text(fertile),
        "verdict": _verdict(block, ages, step, irreducible=irreducible),
        "outcome": _outcome(block),
        "evidence": _evidence(fertile, has_loop, step),
    }


def _outcome(block: Structure) -> str:
    if block.imprimitivity_index is None:
        return "dies_out"
    return "settles" if block.imprimitivity_index == 1 else "cycles"


def _evidence(fertile: Bools, has_loop: bool, step: int) -> str:
    """Describe the cycles in the matrix's graph that decide the verdict."""
    # A fertile class's number, from 1, is the length of the cycle from birth through that class.
    lengths: list[int] = (np.flatnonzero(fertile) + 1).tolist()
    if not lengths:
        return "No class that a newborn can reach gives birth, so the graph has no cycle of births."
    ages = [age for length in lengths for age in range((length - 1) * step, length * step)]
    opening = f"The first row is positive at {'ages' if len(ages) > 1 else 'age'} {as_ranges(ages)}"
    if has_loop:
        return f"{opening}, and the last class keeps its survivors, which is a cycle of length 1."
    if len(lengths) == 1:
        return f"{opening} alone, so the only cycle has length {lengths[0]}."
    shown = lengths if gcd(*lengths) > 1 else _first_coprime(lengths)
    listed = f"{', '.join(map(str, shown[:-1]))} and {shown[-1]}"
    return f"{opening}, which makes cycles of length {listed}. Their GCD is {gcd(*shown)}."


def _first_coprime(lengths: list[int]) -> list[int]:
    """Return the first two lengths, and each later one that lowers their GCD."""
    needed = lengths[:2]
    for length in lengths[2:]:
        if length % gcd(*needed):
            needed.append(length)
    return needed


def _verdict(
    block: Structure, fertile_ages: tuple[int, int] | None, step: int, *, irreducible: bool
) -> str:
    if block.imprimitivity_index is None:
        return "Dies out: there is no fertility at any age, so no growth rate or stable structure."
    end_age = block.block_size * step
    births = ""
    if fertile_ages:
        births = f"births occur at ages {fertile_ages[0]}–{fertile_ages[1]}, and "
    if block.imprimitivity_index == 1:
        conclusion = (
            f"Settles: {births}the reproductive block is primitive, so under these rates the ages "
            f"below {end_age} reach one stable structure from any start"
        )
    else:
        conclusion = (
            f"Cycles: {births}the reproductive block is imprimitive, so under these rates the ages "
            f"below {end_age} swing in a wave of {block.imprimitivity_index * step} years "
            "that never fades"
        )
    if irreducible:
        return f"{conclusion}."
    return f"{conclusion}; the whole matrix is reducible only because older women have no children."
