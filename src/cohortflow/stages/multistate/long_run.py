"""Where a system's rates and moves lead: its growth, its stable shares and the verdict."""

import numpy as np
import pandas as pd

from cohortflow.demography.arrays import Bools
from cohortflow.demography.matrices.spectrum import TIE, Spectrum, from_first
from cohortflow.sources.meaning.words import some
from cohortflow.stages.multistate.system import System
from cohortflow.tables.quality import Findings


def long_run(system: System, year: int, findings: Findings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The year's rows of `multistate` and of `multistate_ages`."""
    matrix, states = system.matrix(year)
    spectrum = Spectrum.of(matrix)
    classes, roots = spectrum.classes, spectrum.class_roots
    # As for one Leslie matrix, the growth is that of the classes that hold a cycle of births.
    renewing = np.unique(classes.of_state[states["age"] == 0])
    renewing = renewing[classes.periods[renewing] > 0]
    growth = roots[renewing].max() if renewing.size else np.nan
    fastest = renewing[roots[renewing] >= growth * (1 - TIE)]
    period = int(np.lcm.reduce(classes.periods[fastest])) if renewing.size else None

    shares = value = None
    keys = pd.DataFrame({"system": [system.name], "year": year})
    if renewing.size and spectrum.dominant.sum() > len(fastest) * spectrum.dominant[fastest[0]]:
        message = (
            f"In the system `{system.name}`, an open age class dies out more slowly than births "
            "decline, so the stable shares are undefined."
        )
        findings.warn(keys, "open_class_dominates", message, "left_null")
    elif renewing.size:
        shares, value = spectrum.right_vector(), spectrum.left_vector()

    groups = [states["location"].iloc[classes.members(number)] for number in renewing]
    verdict = _verdict(groups, np.isin(renewing, fastest), period, system.step, shares is not None)
    summary = keys.assign(
        step=system.step,
        regions=len(system.regions),
        growth_factor=growth,
        r=np.log(growth) / system.step,
        irreducible=len(classes) == 1,
        reproductive_classes=len(renewing),
        imprimitivity_index=period,
        outcome=verdict.split(":")[0].lower().replace(" ", "_"),
        verdict=verdict,
    )
    return summary, states.assign(
        system=system.name,
        year=year,
        stable_share=np.nan if shares is None else shares,
        reproductive_value=np.nan if value is None else from_first(value),
    )


def _verdict(
    groups: list[pd.Series], is_fastest: Bools, period: int | None, step: int, has_shares: bool
) -> str:
    if period is None:
        return "Dies out: no chain of births and moves leads back to a birth."
    if len(groups) > 1:
        named = [f"({some(group)})" for group in groups]
        fastest = some(pd.Series(named)[is_fastest], longest=200)
        end = (
            "the shares in the end do not depend on the start if it has people there"
            if has_shares
            else "the shares in the end depend on the start"
        )
        return (
            f"Splits: the groups {some(pd.Series(named), longest=200)} renew themselves, and do "
            f"not all exchange people both ways. The growth is that of {fastest}, and {end}."
        )
    if period > 1:
        return (
            "Cycles: the one class that renews itself is imprimitive, so the population swings in "
            f"a wave of {period * step} years that never fades."
        )
    return (
        f"Settles: the fertile ages of {some(groups[0])} form one primitive class, so every region "
        "that it reaches comes to grow at one rate, in fixed shares."
    )
