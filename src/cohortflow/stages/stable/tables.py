"""The tables of Leslie matrices and their stable populations."""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.columns import amount, measure, proportion, signed
from cohortflow.tables.schema import Column, Table

STABLE = Table(
    "stable",
    "The stable population of the female matrix",
    shared.PER_YEAR,
    (
        shared.STEP,
        amount("growth_factor", "λ, the reproductive block's root", "per step", nullable=True),
        Column("r", "number", "Intrinsic growth rate, ln λ / step", "per year", nullable=True),
        amount("nrr", "Net reproduction rate", "daughters per woman"),
        amount("grr", "Gross reproduction rate", "daughters per woman", nullable=True),
        amount("tfr", "Total fertility", "births per woman", nullable=True),
        amount("generation_time", "ln NRR / r", "years", nullable=True),
        amount("damping_ratio", "λ over the second root's modulus", "per step", nullable=True),
        amount(
            "momentum",
            "Final over present number of women, were fertility divided by NRR from now on; "
            "null without a population for the year",
            "ratio",
            nullable=True,
        ),
        measure("birth_rate", "Intrinsic birth rate", "girls per woman-year"),
        signed(
            "death_rate", "Intrinsic death rate: the birth rate less r", "deaths per woman-year"
        ),
        measure("mean_age", "Of the stable population", "years"),
        *shared.DEPENDENCY,
        measure("doubling_time", "ln 2 / r, if r is above 0", "years"),
        measure("halving_time", "ln 2 / −r, if r is below 0", "years"),
        measure("cohort_generation_time", "A cohort's mean age at childbearing", "years"),
        measure(
            "stable_generation_time", "The mean age of the stable population's mothers", "years"
        ),
        measure("wave_period", "Of the birth wave: the block's second root", "years"),
        measure(
            "years_to_converge", "For the slowest departure from stability to fall to 1%", "years"
        ),
        measure(
            "men_per_woman", "In the stable population; null without men's life table", "ratio"
        ),
        measure("male_mean_age", "Of the stable population's men", "years"),
        measure(
            "stable_equivalent",
            "The stable population with the same future as the year's women. This and the next "
            "five are null without a population for the year",
            "persons",
        ),
        proportion(
            "keyfitz_delta",
            "Half the sum of the gaps between real and stable shares",
            nullable=True,
        ),
        measure(
            "cohen_distance", "Cohen's D1: those gaps, cumulated over all future steps", "ratio"
        ),
        measure("reactivity", "Women after one step, over those of a stable population", "ratio"),
        measure("max_amplification", "The greatest such ratio after any number of steps", "ratio"),
        measure("inertia", "That ratio in the long run", "ratio"),
        measure("reactivity_bound", "The greatest `reactivity` of any age structure", "ratio"),
        measure("max_amplification_bound", "Likewise for `max_amplification`", "ratio"),
        measure("inertia_bound", "Likewise for `inertia`", "ratio"),
    ),
)
STABLE_AGES = Table(
    "stable_ages",
    "The stable population by age class",
    (*shared.PER_YEAR, shared.AGE),
    (
        shared.AGE_WIDTH,
        proportion("stable_share", "Share of women in the class", nullable=True),
        amount("reproductive_value", "Left eigenvector, 1 at age 0", "ratio", nullable=True),
        amount("elasticity_fertility", "Elasticity of λ to `fertility`", "ratio", nullable=True),
        amount("elasticity_survival", "Elasticity of λ to `survival`", "ratio", nullable=True),
        measure("sensitivity_fertility", "∂λ/∂`fertility`", "ratio"),
        measure("sensitivity_survival", "∂λ/∂`survival`", "ratio"),
        proportion("male_stable_share", "Share of men in the class", nullable=True),
    ),
)
LTRE = Table(
    "ltre",
    "Each class's part in the change of r since the location's matrix before",
    (*shared.PER_YEAR, shared.AGE),
    (
        shared.AGE_WIDTH,
        replace(shared.YEAR, name="other_year", description="The year of the matrix before"),
        signed("from_fertility", "Through the birth rate in the class", "per year"),
        signed(
            "from_survival", "Through survival from the class, and at age 0 into it", "per year"
        ),
    ),
)
