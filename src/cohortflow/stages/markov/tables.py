"""The tables of populations in Markov environments: a what-if on past regimes, not a forecast."""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.columns import count, measure, proportion, signed
from cohortflow.tables.schema import Column, Table

_REGIME = count("regime", "From 1, the slowest growing", "regimes", nullable=False)

MARKOV = Table(
    "markov",
    "Women's growth if the observed regimes went on recurring at random: a what-if, not a forecast",
    (shared.LOCATION,),
    (
        signed("mean_growth", "ln of the growth factor of the expected number", "per year"),
        signed("stochastic_growth", "ln of that of almost every path", "per year"),
        measure(
            "stochastic_growth_se", "Its standard error, from the simulation alone", "per year"
        ),
        signed("small_noise_growth", "Tuljapurkar's approximation to it", "per year"),
        measure("log_variance", "The growth of the variance of ln size", "per year"),
        shared.STEP,
        count("observed_steps", "In the window", "steps", nullable=False),
        Column("first_year", "integer", "The start of the first", nullable=True),
        Column("end_year", "integer", "The end of the last", nullable=True),
        Column(
            "path",
            "text",
            "How the steps got their matrices, as in `weak_ergodicity`",
            nullable=True,
        ),
        Column(
            "chain",
            "text",
            "`recurrent` as counted, or `absorbing` and so closed into a circle",
            nullable=True,
        ),
        Column("conditions", "text", "`hold`, or which of Cohen's do not", nullable=True),
        Column("reason", "text", "Why the growth rates are null, if they are", nullable=True),
    ),
)
MARKOV_REGIMES = Table(
    "markov_regimes",
    "Each location's fitted regimes. A regime's matrix is the mean of its steps'",
    (shared.LOCATION, _REGIME),
    (
        signed("r", "Its intrinsic growth rate", "per year"),
        proportion("stationary", "Its share of the time in the long run"),
        Column("years", "text", "The first years of its steps"),
    ),
)
MARKOV_TRANSITIONS = Table(
    "markov_transitions",
    "The chain between them",
    (shared.LOCATION, _REGIME, replace(_REGIME, name="next_regime", description="A step later")),
    (
        count("observed", "How often that was seen", "transitions", nullable=False),
        proportion("probability", "As used, with any transition that closes the circle"),
    ),
)
MARKOV_QUANTILES = Table(
    "markov_quantiles",
    "The number of women in that what-if, with no migration, from the last observed regime",
    (shared.LOCATION, shared.COUNTED_YEAR),
    (
        measure("mean", "Exact", "persons"),
        *(
            measure(f"q{level:02}", f"{level}% of paths are smaller", "persons")
            for level in (5, 25, 50, 75, 95)
        ),
        Column(
            "is_relative",
            "boolean",
            "Whether, for want of a population, it starts from 1 in the last step's stable shares",
        ),
    ),
)
