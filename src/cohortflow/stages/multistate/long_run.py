"""The growth rate, stable shares and verdict of a system of regions under one year's rates.

A state is one age class of one region. The verdict rests on the communication classes of the block
matrix's graph, which are the sets of states that can all reach each other. See Keyfitz (1974), "A
general condition for stability in demographic processes".
"""

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools, Ints
from cohortflow.demography.matrices.spectrum import TIE, Spectrum, scaled_to_first_positive
from cohortflow.sources.meaning.words import list_labels
from cohortflow.stages.multistate.system import System
from cohortflow.tables.quality import Findings


def long_run(system: System, year: int, findings: Findings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rows of `multistate` and of `multistate_ages` for one system in one year."""
    matrix, states = system.matrix(year)
    spectrum = Spectrum.of(matrix)
    classes, roots = spectrum.classes, spectrum.class_roots
    # As for one Leslie matrix, the growth is that of the classes that hold a cycle of births.
    with_newborns = np.unique(classes.of_state[states["age"] == 0])
    reproductive = with_newborns[classes.periods[with_newborns] > 0]
    growth = roots[reproductive].max() if reproductive.size else np.nan
    is_fastest = roots[reproductive] >= growth * (1 - TIE)
    fastest = reproductive[is_fastest]

    keys = pd.DataFrame({"system": [system.name], "year": year})
    period = shares = reproductive_value = None
    if reproductive.size:
        period = int(np.lcm.reduce(classes.periods[fastest]))
        if _open_class_dominates(spectrum, fastest):
            message = (
                f"In the system `{system.name}`, an open age class dies out more slowly than "
                "births decline, so the stable shares are undefined."
            )
            findings.warn(keys, "open_class_dominates", message, "left_null")
        else:
            shares = spectrum.right_vector()
            reproductive_value = spectrum.left_vector()

    regions_by_class = [states["location"].iloc[classes.members(number)] for number in reproductive]
    outcome, verdict = _outcome_and_verdict(
        regions_by_class, is_fastest, period, system.step, has_shares=shares is not None
    )
    summary = keys.assign(
        step=system.step,
        regions=len(system.regions),
        growth_factor=growth,
        r=np.log(growth) / system.step,
        irreducible=len(classes) == 1,
        reproductive_classes=len(reproductive),
        imprimitivity_index=period,
        outcome=outcome,
        verdict=verdict,
    )
    by_age = states.assign(
        system=system.name,
        year=year,
        stable_share=np.nan if shares is None else shares,
        reproductive_value=np.nan
        if reproductive_value is None
        else scaled_to_first_positive(reproductive_value),
    )
    return summary, by_age


def _open_class_dominates(spectrum: Spectrum, fastest: Ints) -> bool:
    """Return whether a class other than the `fastest` reproductive ones has the greatest root."""
    dominant_reproductive = len(fastest) if spectrum.dominant[fastest[0]] else 0
    return bool(spectrum.dominant.sum() > dominant_reproductive)


def _outcome_and_verdict(
    regions_by_class: list[pd.Series],
    is_fastest: Bools,
    period: int | None,
    step: int,
    *,
    has_shares: bool,
) -> tuple[str, str]:
    """Return `outcome` and `verdict`. The first two arguments are by reproductive class."""
    if period is None:
        return "dies_out", "Dies out: no chain of births and moves leads back to a birth."
    if len(regions_by_class) > 1:
        groups = pd.Series([f"({list_labels(regions)})" for regions in regions_by_class])
        fastest = list_labels(groups[is_fastest], longest=200)
        if has_shares:
            ending = "the shares in the end do not depend on the start if it has people there"
        else:
            ending = "the shares in the end depend on the start"
        return "splits", (
            f"Splits: the groups {list_labels(groups, longest=200)} renew themselves, and do "
            f"not all exchange people both ways. The growth is that of {fastest}, and {ending}."
        )
    if period > 1:
        return "cycles", (
            "Cycles: the one class that renews itself is imprimitive, so the population swings in "
            f"a wave of {period * step} years that never fades."
        )
    return "settles", (
        f"Settles: the fertile ages of {list_labels(regions_by_class[0])} form one primitive "
        "class, so every region that it reaches comes to grow at one rate, in fixed shares."
    )
