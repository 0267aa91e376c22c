"""`MarkovModel`: building one from arguments or from a YAML file.

Its results are inherited from `ExactResults` and `SimulatedResults`.
"""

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
from cohortflow.models.markov.arguments import (
    parse_environment,
    parse_matrices,
    parse_population,
    parse_transitions,
)
from cohortflow.models.markov.simulated import SimulatedResults


class _SimulationSettings(Section):
    steps: Annotated[Whole, Field(ge=1, le=1_000_000)] = 20
    seed: Seed = 0
    paths: Annotated[Whole, Field(ge=2, le=1_000_000)] = 1000
    growth_steps: Annotated[Whole, Field(ge=1, le=10_000_000)] = 3000
    threshold: Annotated[Number, Field(gt=0)] | None = None


class _ModelFile(_SimulationSettings):
    """The keys of a model's YAML file. `MarkovModel` itself checks the values of these four."""

    matrices: Any
    transition: Any
    initial_population: Any = None
    initial_state: Any = None


class MarkovModel(SimulatedResults):
    """A population whose projection matrix is picked at each step by a Markov chain.

    Each state of the chain is an environment with a matrix of its own. In these matrices and in the
    chain's transition matrix alike, a column is the origin and a row is the destination. The
    population's classes, such as age groups, are numbered from 1.

        >>> model = MarkovModel({"good": [[2]], "bad": [[0.5]]}, [[0.9, 0.1], [0.1, 0.9]])
        >>> round(model.mean_growth_factor, 2), round(model.stochastic_growth_factor, 1)
        (1.81, 1.0)

    As here, the expected population can grow much faster than a typical path does. Quote
    `stochastic_growth_factor` for what a population is likely to do. The other results cover:

    - the assumptions: `conditions`;
    - exact moments: `moments`, `covariances`, `mean_structure` and `variance_growth_factor`;
    - simulated paths: `sizes`, `structures` and `forgetting`;
    - the long-run distribution of the population's structure: `invariant` and `histogram`.

    A property is None if it does not exist for this model or would cost too much to compute, and
    `why_null(name)` then gives the reason.

    Source: Cohen (1977), "Ergodicity of age structure in populations with Markovian vital rates,
    III: finite-state moments and growth rate; an illustration".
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
        """Build the model from the environments' matrices and the transitions between them.

        `matrices` are square, non-negative and of one size, in a list or by name. `transition` is
        a matrix whose columns sum to 1; or a list with such a matrix for each step, of which the
        last holds from then on; or one list of probabilities, for independent draws.

        `initial_population` defaults to one person, shared evenly among the classes.
        `initial_state` is the first step's environment, by name, by number from 1 or as
        probabilities. It defaults to the stationary distribution.

        The moments and quantiles run for `steps` steps. A simulation draws `paths` paths from
        `seed`, and measures the stochastic growth over `growth_steps` steps. With a `threshold`,
        `sizes` gives the chance that the population has fallen below that size.
        """
        unchecked = {
            "steps": steps,
            "seed": seed,
            "paths": paths,
            "growth_steps": growth_steps,
            "threshold": threshold,
        }
        settings = checked(_SimulationSettings, unchecked, "call")
        self._steps = settings.steps
        self._seed = settings.seed
        self._paths = settings.paths
        self._growth_steps = settings.growth_steps
        self._threshold = settings.threshold

        self.environments, projection_matrices = parse_matrices(matrices)
        environment_count, class_count = projection_matrices.shape[:2]
        transitions = parse_transitions(transition, environment_count)
        population = np.full(class_count, 1 / class_count)
        if initial_population is not None:
            population = parse_population(initial_population, class_count, "`initial_population`")
        initial = time_shares(transitions[0], np.full(environment_count, 1 / environment_count))
        if initial_state is not None:
            initial = parse_environment(initial_state, self.environments, "`initial_state`")
        self._model = Model(projection_matrices, transitions, initial, population)
        self._size = environment_count * class_count
        self._dense_states = Limits().dense_states

    @classmethod
    def read(cls, file: str | os.PathLike[str], **overrides: object) -> Self:
        """Read a model from a YAML file whose keys are the arguments of `MarkovModel`.

        A keyword, such as `seed=1`, replaces the file's value.
        """
        hint = "a Markov model holds `matrices:` and `transition:`."
        unchecked = read_yaml(Path(file), Limits(), hint) | overrides
        arguments = checked(_ModelFile, unchecked, str(file))
        try:
            return cls(**dict(arguments))
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def __repr__(self) -> str:
        environment_count, class_count = self._model.matrices.shape[:2]
        return f"<MarkovModel of {environment_count} environments and {class_count} classes>"
