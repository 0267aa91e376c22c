"""The environments of some locations: fitted regimes, each with and without the user's own."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cohortflow.config.markov import MarkovSettings
from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.markov.regimes import Fit
from cohortflow.demography.markov.simulation import by_leslie, drawn, log_growths
from cohortflow.stages.shared.matrix_classes import Vectors


@dataclass(frozen=True)
class Chains:
    """Each array has the location first."""

    names: list[str]
    fertility: Floats
    """[location, environment, class]."""
    survival: Floats
    transition: Floats
    stationary: Floats
    following: Floats
    """The chances of the step after the last observed one."""

    @classmethod
    def of(
        cls,
        names: list[str],
        regimes: Vectors,
        fits: list[Fit],
        step: int,
        settings: MarkovSettings,
    ) -> "Chains":
        """`regimes` are [location, regime, class]. The user's own come independently of them."""
        chances, deaths, births = _own(settings, step, regimes[0].shape[-1])
        fertility = regimes[0][:, :, None] * births[:, None]
        survival = regimes[1][:, :, None] ** deaths
        shape = (len(names), -1, regimes[0].shape[-1])
        return cls(
            names,
            fertility.reshape(shape),
            survival.reshape(shape),
            np.array(
                [np.kron(fit.transition, np.tile(chances[:, None], len(chances))) for fit in fits]
            ),
            np.array([np.kron(fit.stationary, chances) for fit in fits]),
            np.array([np.kron(fit.transition[:, fit.labels[-1]], chances) for fit in fits]),
        )

    def part(self, rows: Ints, size: int) -> "Chains":
        """Some locations, cut to their first `size` classes."""
        survival = self.survival[rows, :, :size]
        survival[..., -1] *= size == self.survival.shape[-1]
        chain = (self.transition[rows], self.stationary[rows], self.following[rows])
        return Chains(
            [self.names[row] for row in rows], self.fertility[rows, :, :size], survival, *chain
        )

    def walk(
        self, start: Floats, first: Floats, paths: int, steps: int, seed: list[int]
    ) -> Iterator[Floats]:
        """ln growth of each location's `paths`, from its `start` and its `first` chances."""
        count, size = self.fertility.shape[1:]
        streams = [np.random.default_rng([*seed, zlib.crc32(name.encode())]) for name in self.names]
        uniforms = np.concatenate([rng.random((steps, paths)) for rng in streams], axis=1)
        offsets = count * np.arange(len(self.names)).repeat(paths)
        cumulative = np.cumsum(self.transition, axis=1).transpose(0, 2, 1).reshape(-1, count)

        def environments() -> Iterator[Ints]:
            chances = np.cumsum(first, axis=-1).repeat(paths, axis=0)
            for own in uniforms:
                yield (now := offsets + drawn(chances, own))
                chances = cumulative.take(now, axis=0)

        advance = by_leslie(self.fertility.reshape(-1, size), self.survival.reshape(-1, size))
        return log_growths(advance, start.repeat(paths, axis=0), environments())


def _own(settings: MarkovSettings, step: int, size: int) -> tuple[Floats, Floats, Floats]:
    """For an ordinary step and each own regime: its chance, and its factors on hazards and births.

    A step is such if any of its years is. The factors are diluted so that their mean is the years'.
    """
    regimes = list(settings.own_regimes.values())
    yearly = np.array([own.probability for own in regimes])
    ordinary = max(1 - yearly.sum(), 0) ** step
    # Of the years in a step that is not ordinary, the share that are not.
    strength = min(yearly.sum(), 1) / (1 - ordinary) if regimes else 0
    chances = np.append(ordinary, yearly / (strength or 1))
    ends = step * np.arange(1, size + 1)
    deaths = [
        1 + (own.mortality - 1) * strength * np.clip((ends + step / 2 - own.from_age) / step, 0, 1)
        for own in regimes
    ]
    births = np.array([1, *(1 + (own.fertility - 1) * strength for own in regimes)])
    occurs = chances > 0
    return (
        chances[occurs] / chances.sum(),
        np.array([np.ones(size), *deaths])[occurs],
        births[occurs],
    )
