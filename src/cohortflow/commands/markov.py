"""`cohortflow markov`: a population in a Markov environment."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cohortflow.commands.text import as_json, columns_of, listed, number, paragraph, section
from cohortflow.config.loading import merged, parse_assignment
from cohortflow.models.markov.model import MarkovModel
from cohortflow.terminal import escape_controls

_SHOWN = """
    environments conditions stationary mean_growth_factor stochastic_growth_factor
    stochastic_growth_se small_noise_growth_factor log_variance variance_growth_factor
    mean_structure right_vector left_vector limit_constant invariant_method invariant
    approximate_ratios comparison moments moments_by_environment sizes structures
"""
_MOST_ROWS = 12


def markov(arguments: argparse.Namespace) -> None:
    model = MarkovModel.read(arguments.file, **merged(map(parse_assignment, arguments.set)))
    print(as_json(_facts(model)) if arguments.json else escape_controls(_account(model)))


def _facts(model: MarkovModel) -> dict[str, Any]:
    found = {name: getattr(model, name) for name in _SHOWN.split()}
    reasons = {name: model.why_null(name) for name, value in found.items() if value is None}
    last = model.covariances.index[-1][0]
    found["covariance"] = model.covariances["covariance"][last].unstack()
    if model.invariant is not None and len(model.invariant) > 1:
        bins = model.histogram()
        edges = [own.left for own in bins.index] + [bins.index[-1].right]
        found["histogram"] = {"edges": edges, "probabilities": bins.to_numpy()}
    found |= {"histogram": found.get("histogram"), "forgetting": model.forgetting()}
    return {name: _plain(value) for name, value in found.items()} | {"why_null": reasons}


def _plain(value: Any) -> Any:
    """A table with named levels is a list of records, and any other a list of rows."""
    if isinstance(value, pd.DataFrame) and value.columns.inferred_type == "string":
        value = value.reset_index().to_dict("records")
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray | np.generic):
        value = np.asarray(value).tolist()
    if isinstance(value, dict):
        return {key: _plain(own) for key, own in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _account(model: MarkovModel) -> str:
    sizes = model.moments.xs("total", level="class").assign(sd=lambda own: own["variance"] ** 0.5)
    course = pd.DataFrame(sizes[["mean", "sd"]]).join(
        model.sizes[["q05", "q50", "q95", "chance_below"]]
    )
    course = course.iloc[np.unique(np.linspace(0, len(course) - 1, _MOST_ROWS).round().astype(int))]
    parts = [
        section("Conditions", _conditions(model)),
        *map(paragraph, model.conditions["consequences"]),
        section("Growth factors, per step", _growth(model)),
    ]
    if model.mean_structure is not None:
        structure = model.mean_structure.rename("share of means").rename_axis("class").to_frame()
        if model.invariant is not None:
            structure = structure.join(model.invariant)
        title = f"Structure in the long run, by {model.invariant_method}. A ratio is to class 1"
        parts.append(_titled(title, structure))
    if model.comparison is not None:
        shown = model.comparison.index.get_level_values("class").unique()[:2][-1]
        title = (
            f"Against simpler models, for class {shown}. Expectations of ratios are approximations"
        )
        parts.append(_titled(title, pd.DataFrame(model.comparison.xs(shown, level="class"))))
    parts.append(_titled("Size: its exact mean and deviation, and simulated quantiles", course))
    return "\n\n".join(
        [*parts, section("Forgetting the start, after 200 steps", _forgetting(model))]
    )


def _conditions(model: MarkovModel) -> Iterator[tuple[str, str]]:
    own, words = model.conditions, {True: "yes", False: "no", None: "not decided"}
    shares = [f"{name}: {number(share)}" for name, share in model.stationary.items()]
    yield "Ergodic chain", words[own["chain_ergodic"]]
    yield "Ergodic set", f"{words[own['ergodic_set']]}, on classes 1 to {own['block_size']}"
    yield "Share of time", listed(shares)


def _growth(model: MarkovModel) -> Iterator[tuple[str, str]]:
    error = model.stochastic_growth_se
    simulated = f"standard error {error:.2g}" if error is not None else "some paths die out"
    yield "Almost every path", f"{number(model.stochastic_growth_factor)} ({simulated})"
    for label, name, remark in (
        ("Small noise", "small_noise_growth_factor", "Tuljapurkar's approximation to that"),
        ("The mean", "mean_growth_factor", "exact"),
        ("The variance", "variance_growth_factor", "exact"),
    ):
        value = getattr(model, name)
        yield (
            label,
            f"none. {model.why_null(name)}" if value is None else f"{number(value)} ({remark})",
        )


def _forgetting(model: MarkovModel) -> Iterator[tuple[str, str]]:
    found = model.forgetting()
    far = found["hilbert"]["greatest"].iloc[-1]
    yield (
        "A shared path",
        "Hilbert's distance is " + ("infinite" if np.isnan(far) else f"at most {far:.2g}"),
    )
    yield (
        "Independent paths",
        f"Kolmogorov-Smirnov D = {found['ks_statistic']:.3f}, p = {found['ks_p_value']:.2f}",
    )


def _titled(title: str, table: pd.DataFrame) -> str:
    table = table.dropna(axis="columns", how="all")
    header = [str(name).replace("_", " ") for name in (table.index.name, *table.columns)]
    rows = [
        [
            str(key).replace("_", " "),
            *("" if np.isnan(value) else number(value) for value in values),
        ]
        for key, *values in table.head(2 * _MOST_ROWS).itertuples()
    ]
    return f"{title}\n{columns_of(header, rows, len(table), left=1)}"
