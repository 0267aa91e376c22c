"""A population whose matrix a Markov chain picks at each step."""

import os
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from cohortflow.config.limits import Limits
from cohortflow.config.problems import checked
from cohortflow.config.section import Number, Section, Seed, Whole
from cohortflow.config.yaml_text import read_yaml
from cohortflow.demography.markov.model import Model, time_shares
from cohortflow.errors import InputError
from cohortflow.models.markov import given
from cohortflow.models.markov.simulated import SimulatedResults


class _Settings(Section):
    steps: Annotated[Whole, Field(ge=1, le=1_000_000)] = 20
    seed: Seed = 0
    paths: Annotated[Whole, Field(ge=2, le=1_000_000)] = 1000
    growth_steps: Annotated[Whole, Field(ge=1, le=10_000_000)] = 3000
    threshold: Annotated[Number, Field(gt=0)] | None = None


class _File(_Settings):
    matrices: Any
    transition: Any
    initial_population: Any = None
    initial_state: Any = None


class MarkovModel(SimulatedResults):
    """Cohen's model: matrices, and the transition matrix of the chain that picks one for each step.

    A column is an origin in both. A property that the model does not have is None, and `why_null`
    gives the reason.
    """

    def __init__(
        self,
        matrices: Any,
        transition: Any,
        *,
        initial_population: Any = None,
        initial_state: Any = None,
        steps: int = 20,
        seed: int = 0,
        paths: int = 1000,
        growth_steps: int = 3000,
        threshold: float | None = None,
    ) -> None:
        """`transition` may also be a list with a matrix for each step, or independent chances."""
        counts = {"steps": steps, "seed": seed, "paths": paths, "growth_steps": growth_steps}
        own = checked(_Settings, counts | {"threshold": threshold}, "call")
        self._steps, self._seed, self._paths = own.steps, own.seed, own.paths
        self._growth_steps, self._threshold = own.growth_steps, own.threshold
        self.environments, x = given.matrices_of(matrices)
        count, size = x.shape[:2]
        transitions = given.transitions_of(transition, count)
        population = np.full(size, 1 / size)
        if initial_population is not None:
            population = given.population_of(initial_population, size, "`initial_population`")
        initial = time_shares(transitions[0], np.full(count, 1 / count))
        if initial_state is not None:
            initial = given.state_of(initial_state, self.environments, "`initial_state`")
        self._model = Model(x, transitions, initial, population)
        self._size, self._dense_states = count * size, Limits().dense_states

    @classmethod
    def read(cls, file: str | os.PathLike[str], **overrides: object) -> Self:
        """From a YAML file whose keys are the arguments. Keywords replace the file's."""
        hint = "a Markov model holds `matrices:` and `transition:`."
        settings = checked(_File, read_yaml(Path(file), Limits(), hint) | overrides, str(file))
        try:
            return cls(**dict(settings))
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def __repr__(self) -> str:
        count, size = self._model.matrices.shape[:2]
        return f"<MarkovModel of {count} environments and {size} classes>"
