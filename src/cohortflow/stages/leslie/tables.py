"""The tables of Leslie matrices."""

from cohortflow.tables import columns as shared
from cohortflow.tables.columns import amount, measure, proportion, signed
from cohortflow.tables.schema import Column, Table

LESLIE = Table(
    "leslie",
    "The female Leslie matrix, a row for each of its columns",
    (*shared.PER_YEAR, shared.AGE),
    (
        shared.STEP,
        shared.AGE_WIDTH,
        amount("fertility", "The first row", "surviving daughters per woman per step"),
        proportion("survival", "The subdiagonal; on the last class, the diagonal"),
        amount("asfr", "Mean birth rate in the class", "births per woman-year", nullable=True),
        proportion("fraction_female", "Share of girls among births", nullable=True),
        proportion(
            "birth_survival",
            "Share of a step's births alive at its end; null in a given matrix",
            nullable=True,
        ),
        Column(
            "birth_timing",
            "text",
            "How the first row was made: `flow`, `pulse`, or `given` by the input",
            nullable=True,
            choices=("flow", "pulse", "given"),
        ),
    ),
)
RATE_SENSITIVITIES = Table(
    "rate_sensitivities",
    "How λ responds to the women's death and birth rates, by the life table's age groups",
    (*shared.PER_YEAR, shared.AGE),
    (
        shared.AGE_WIDTH,
        signed("sensitivity_mx", "∂λ/∂mx, with `ax` held", "λ per unit of the rate"),
        signed("elasticity_mx", "∂ ln λ / ∂ ln mx", "ratio"),
        measure("sensitivity_asfr", "∂λ/∂asfr; null in the open class", "λ per unit of the rate"),
        measure("elasticity_asfr", "∂ ln λ / ∂ ln asfr", "ratio"),
    ),
)
