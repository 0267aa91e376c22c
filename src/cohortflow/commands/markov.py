"""`cohortflow markov`: analyse a population in a Markov environment, given as a YAML file."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cohortflow.commands.text import (
    as_json,
    format_list,
    format_number,
    format_table,
    paragraph,
    section,
)
from cohortflow.config.loading import merged, parse_assignment
from cohortflow.models.markov.model import MarkovModel
from cohortflow.terminal import escape_controls

_JSON_PROPERTIES = (
    "environments",
    "conditions",
    "stationary",
    "mean_growth_factor",
    "stochastic_growth_factor",
    "stochastic_growth_se",
    "small_noise_growth_factor",
    "log_variance",
    "variance_growth_factor",
    "mean_structure",
    "right_vector",
    "left_vector",
    "limit_constant",
    "invariant_method",
    "invariant",
    "approximate_ratios",
    "comparison",
    "moments",
    "moments_by_environment",
    "sizes",
    "structures",
)
_MAX_STEPS_SHOWN = 12
_MAX_TABLE_ROWS = 24


def markov(arguments: argparse.Namespace) -> None:
    """Print the results of the model in `arguments.file`, as text or as JSON."""
    overrides = merged(map(parse_assignment, arguments.set))
    model = MarkovModel.read(arguments.file, **overrides)
    print(as_json(_facts(model)) if arguments.json else escape_controls(_describe(model)))


def _facts(model: MarkovModel) -> dict[str, Any]:
    """Return the model's results as the plain values of the command's JSON."""
    facts = {name: getattr(model, name) for name in _JSON_PROPERTIES}
    reasons = {name: model.why_null(name) for name, value in facts.items() if value is None}
    last_step = model.covariances.index[-1][0]
    facts["covariance"] = model.covariances["covariance"][last_step].unstack()
    facts["histogram"] = None
    if model.invariant is not None and len(model.invariant) > 1:
        histogram = model.histogram()
        edges = [interval.left for interval in histogram.index] + [histogram.index[-1].right]
        facts["histogram"] = {"edges": edges, "probabilities": histogram.to_numpy()}
    facts["forgetting"] = model.forgetting()
    return {name: _json_value(value) for name, value in facts.items()} | {"why_null": reasons}


def _json_value(value: Any) -> Any:
    """Return `value` as plain lists, dicts and numbers, with None for a number that is not finite.

    A table whose columns have names becomes a list of records, and any other a list of rows.
    """
    if isinstance(value, pd.DataFrame) and value.columns.inferred_type == "string":
        value = value.reset_index().to_dict("records")
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray | np.generic):
        value = np.asarray(value).tolist()
    if isinstance(value, dict):
        return {key: _json_value(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_json_value, value))
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _describe(model: MarkovModel) -> str:
    """Return the model's main results as text for the terminal."""
    sizes = _sizes_by_step(model)
    sections = [
        section("Conditions", _condition_fields(model)),
        *map(paragraph, model.conditions["consequences"]),
        section("Growth factors, per step", _growth_fields(model)),
    ]
    if model.mean_structure is not None:
        structure = model.mean_structure.rename("share of means").rename_axis("class").to_frame()
        if model.invariant is not None:
            structure = structure.join(model.invariant)
        title = f"Structure in the long run, by {model.invariant_method}. A ratio is to class 1"
        sections.append(_titled_table(title, structure))
    if model.comparison is not None:
        # Class 1's ratio to itself says nothing, so class 2 is shown if there is one.
        shown = model.comparison.index.get_level_values("class").unique()[:2][-1]
        title = (
            f"Against simpler models, for class {shown}. Expectations of ratios are approximations"
        )
        comparison = pd.DataFrame(model.comparison.xs(shown, level="class"))
        sections.append(_titled_table(title, comparison))
    sections += [
        _titled_table("Size: its exact mean and deviation, and simulated quantiles", sizes),
        section("Forgetting the start, after 200 steps", _forgetting_fields(model)),
    ]
    return "\n\n".join(sections)


def _sizes_by_step(model: MarkovModel) -> pd.DataFrame:
    """Return the moments and quantiles of the total population at a few evenly spaced steps."""
    totals = model.moments.xs("total", level="class")
    exact = pd.DataFrame({"mean": totals["mean"], "sd": totals["variance"] ** 0.5})
    sizes = exact.join(model.sizes[["q05", "q50", "q95", "chance_below"]])
    rows = np.linspace(0, len(sizes) - 1, _MAX_STEPS_SHOWN).round().astype(int)
    return sizes.iloc[np.unique(rows)]


def _condition_fields(model: MarkovModel) -> Iterator[tuple[str, str]]:
    conditions = model.conditions
    answers = {True: "yes", False: "no", None: "not decided"}
    block = f"classes 1 to {conditions['block_size']}"
    shares = [f"{name}: {format_number(share)}" for name, share in model.stationary.items()]
    yield "Ergodic chain", answers[conditions["chain_ergodic"]]
    yield "Ergodic set", f"{answers[conditions['ergodic_set']]}, on {block}"
    yield "Share of time", format_list(shares)


def _growth_fields(model: MarkovModel) -> Iterator[tuple[str, str]]:
    error = model.stochastic_growth_se
    precision = f"standard error {error:.2g}" if error is not None else "some paths die out"
    yield "Almost every path", f"{format_number(model.stochastic_growth_factor)} ({precision})"
    for label, name, remark in (
        ("Small noise", "small_noise_growth_factor", "Tuljapurkar's approximation to that"),
        ("The mean", "mean_growth_factor", "exact"),
        ("The variance", "variance_growth_factor", "exact"),
    ):
        value = getattr(model, name)
        if value is None:
            yield label, f"none. {model.why_null(name)}"
        else:
            yield label, f"{format_number(value)} ({remark})"


def _forgetting_fields(model: MarkovModel) -> Iterator[tuple[str, str]]:
    forgetting = model.forgetting()
    # The table holds an infinite distance as NaN.
    distance = forgetting["hilbert"]["greatest"].iloc[-1]
    distance_text = "infinite" if np.isnan(distance) else f"at most {distance:.2g}"
    test_text = f"D = {forgetting['ks_statistic']:.3f}, p = {forgetting['ks_p_value']:.2f}"
    yield "A shared path", f"Hilbert's distance is {distance_text}"
    yield "Independent paths", f"Kolmogorov-Smirnov {test_text}"


def _titled_table(title: str, table: pd.DataFrame) -> str:
    table = table.dropna(axis="columns", how="all")
    header = [str(name).replace("_", " ") for name in (table.index.name, *table.columns)]
    rows = []
    for key, *values in table.head(_MAX_TABLE_ROWS).itertuples():
        cells = ["" if np.isnan(value) else format_number(value) for value in values]
        rows.append([str(key).replace("_", " "), *cells])
    return f"{title}\n{format_table(header, rows, len(table), text_columns=1)}"
