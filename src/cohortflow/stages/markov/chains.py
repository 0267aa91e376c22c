"""The Markov chain of environments of each location, and random paths through it.

An environment is a regime that was fitted to the observed steps, either as it is or under one of
the user's regimes (`markov.own_regimes`), such as an epidemic. The user's regimes occur
independently of the fitted ones, and independently from year to year.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cohortflow.config.markov import MarkovSettings
from cohortflow.demography.arrays import Floats, Ints
from cohortflow.demography.markov.regimes import Fit
from cohortflow.demography.markov.simulation import (
    advance_by_leslie,
    draw_environments,
    log_growths,
)
from cohortflow.stages.shared.matrix_classes import LeslieVectors


@dataclass(frozen=True)
class Chains:
    """For each of some locations, a Leslie matrix per environment and the chain between them."""

    locations: list[str]
    fertility: Floats
    """The first rows, [location, environment, class]."""
    survival: Floats
    """The survival ratios, [location, environment, class]."""
    transition: Floats
    """The transition probabilities, [location, to, from]."""
    stationary: Floats
    """The long-run share of steps in each environment, [location, environment]."""
    next_probabilities: Floats
    """The probabilities [location, environment] for the step after the last observed one."""

    @classmethod
    def of(
        cls,
        locations: list[str],
        regimes: LeslieVectors,
        fits: list[Fit],
        step: int,
        settings: MarkovSettings,
    ) -> "Chains":
        """Return the chains that cross fitted `regimes` [location, regime, class] with the user's.

        `fits` has the fitted chain of each location, and `step` is in years.
        """
        size = regimes.fertility.shape[-1]
        probabilities, hazard_factors, fertility_factors = _user_regimes(settings, step, size)
        fertility = regimes.fertility[:, :, None] * fertility_factors[:, None]
        survival = regimes.survival[:, :, None] ** hazard_factors
        # Independent draws are a chain whose columns are all the same.
        user_transition = np.tile(probabilities[:, None], len(probabilities))
        return cls(
            locations=locations,
            fertility=fertility.reshape(len(locations), -1, size),
            survival=survival.reshape(len(locations), -1, size),
            transition=np.array([np.kron(fit.transition, user_transition) for fit in fits]),
            stationary=np.array([np.kron(fit.stationary, probabilities) for fit in fits]),
            next_probabilities=np.array(
                [np.kron(fit.transition[:, fit.labels[-1]], probabilities) for fit in fits]
            ),
        )

    def select(self, rows: Ints, size: int) -> "Chains":
        """Return the chains of the locations at `rows`, cut to their first `size` age classes."""
        survival = self.survival[rows, :, :size]
        if size < self.survival.shape[-1]:
            # The survivors of the last class that is kept move on to a class that is cut off.
            survival[..., -1] = 0
        return Chains(
            locations=[self.locations[row] for row in rows],
            fertility=self.fertility[rows, :, :size],
            survival=survival,
            transition=self.transition[rows],
            stationary=self.stationary[rows],
            next_probabilities=self.next_probabilities[rows],
        )

    def simulate(
        self, start: Floats, first_probabilities: Floats, paths: int, steps: int, seed: list[int]
    ) -> Iterator[Floats]:
        """Yield, after each step, the log of every path's growth so far, [location × path].

        A location's `paths` all begin with its population in `start` [location, class], and draw
        their first environment from `first_probabilities` [location, environment]. Random numbers
        depend only on `seed` and the location's name, so other locations never change a result.
        """
        environment_count, size = self.fertility.shape[1:]
        streams = [
            np.random.default_rng([*seed, zlib.crc32(location.encode())])
            for location in self.locations
        ]
        uniforms = np.concatenate([stream.random((steps, paths)) for stream in streams], axis=1)
        # The environments of all the locations are numbered in one sequence.
        offsets = environment_count * np.arange(len(self.locations)).repeat(paths)
        cumulative_from = (
            np.cumsum(self.transition, axis=1).transpose(0, 2, 1).reshape(-1, environment_count)
        )

        def environments() -> Iterator[Ints]:
            cumulative = np.cumsum(first_probabilities, axis=-1).repeat(paths, axis=0)
            for step_uniforms in uniforms:
                current = offsets + draw_environments(cumulative, step_uniforms)
                yield current
                cumulative = cumulative_from.take(current, axis=0)

        advance = advance_by_leslie(
            self.fertility.reshape(-1, size), self.survival.reshape(-1, size)
        )
        return log_growths(advance, start.repeat(paths, axis=0), environments())


def _user_regimes(settings: MarkovSettings, step: int, size: int) -> tuple[Floats, Floats, Floats]:
    """Convert the user's regimes from single years to steps, and put an ordinary step first.

    Returns the probabilities [regime], the factors on hazards [regime, class], and the factors on
    fertility [regime]. A step belongs to a regime if any of its years does, so the factors are
    diluted to keep their mean per year. An ordinary step that can never occur is left out.
    """
    regimes = list(settings.own_regimes.values())
    yearly_probabilities = np.array([regime.probability for regime in regimes])
    ordinary_probability = max(1 - yearly_probabilities.sum(), 0) ** step
    # The dilution is the share of years that are affected, within the steps that are affected.
    dilution = min(yearly_probabilities.sum(), 1) / (1 - ordinary_probability) if regimes else 0
    probabilities = np.append(ordinary_probability, yearly_probabilities / (dilution or 1))

    class_ends = step * np.arange(1, size + 1)
    hazard_factors = [np.ones(size)]
    fertility_factors = [1.0]
    for regime in regimes:
        # A survival ratio spans the ages from the middle of its class to the middle of the next.
        share_of_ages = np.clip((class_ends + step / 2 - regime.from_age) / step, 0, 1)
        hazard_factors.append(1 + (regime.mortality - 1) * dilution * share_of_ages)
        fertility_factors.append(1 + (regime.fertility - 1) * dilution)
    occurs = probabilities > 0
    return (
        probabilities[occurs] / probabilities.sum(),
        np.array(hazard_factors)[occurs],
        np.array(fertility_factors)[occurs],
    )
