"""The tables about zero patterns: whether a population settles, and forgets its start."""

from dataclasses import replace

from cohortflow.tables import columns as shared
from cohortflow.tables.columns import count, proportion
from cohortflow.tables.schema import Column, Table

OUTCOMES = ("settles", "cycles", "dies_out")

PRIMITIVITY = Table(
    "primitivity",
    "Whether the age structure settles, from the matrix's zero pattern",
    shared.PER_YEAR,
    (
        Column("irreducible", "boolean", "Whether the whole matrix is irreducible"),
        count("block_size", "Size of the reproductive block", "classes", nullable=False),
        Column("block_primitive", "boolean", "Whether that block is primitive"),
        count("imprimitivity_index", "Period of the block's cycle; 1 if primitive", "steps"),
        count("exponent", "Least power at which the block is positive", "steps"),
        count("first_fertile_age", "Start of the first class with `asfr` above 0", "years"),
        count("last_fertile_age", "Last year of age in the last such class", "years"),
        Column("pattern", "text", "The block's first row: `x` if positive, else `0`"),
        Column("verdict", "text", "The conclusion, in words"),
        Column(
            "outcome", "text", "`settles`, `cycles` or `dies_out`", nullable=True, choices=OUTCOMES
        ),
        Column(
            "evidence", "text", "The fertile ages, and the cycles that they make", nullable=True
        ),
    ),
)
PRIMITIVITY_SUMMARY = Table(
    "primitivity_summary",
    "The verdicts of `primitivity`, counted. Aggregates are left out",
    (shared.YEAR, Column("region", "text", "As in `locations`, or `(no region)`")),
    (
        count("settles", "With a primitive block", "matrices", nullable=False),
        count("cycles", "With an imprimitive block", "matrices", nullable=False),
        count("dies_out", "With no fertility", "matrices", nullable=False),
    ),
)
WEAK_ERGODICITY = Table(
    "weak_ergodicity",
    "Whether a location's run of matrices, one for each step, makes it forget its start",
    (shared.LOCATION,),
    (
        shared.STEP,
        replace(shared.YEAR, name="first_year", description="The start of the first step"),
        replace(shared.YEAR, name="end_year", description="The end of the last step"),
        Column(
            "intersection_primitive",
            "boolean",
            "Whether the entries that are positive in every matrix make a primitive block",
        ),
        Column("pattern", "text", "That block's first row: `x` if positive, else `0`"),
        count("block_size", "The smallest reproductive block", "classes", nullable=False),
        proportion("contraction", "Birkhoff's coefficient of the whole product, on that block"),
        Column(
            "forgotten_by",
            "integer",
            "The year from which any two starts are within 1% in Hilbert's metric; null if that is "
            "past `end_year`",
            nullable=True,
        ),
        Column(
            "path",
            "text",
            "How the steps got their matrices: `supplied`, or `averaged`, `interpolated` or `held` "
            "rates or entries",
        ),
    ),
)
