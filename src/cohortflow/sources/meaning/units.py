"""Find the units that a header or title states, and notice values that are in a wrong unit.

A unit is expressed as the factor that converts values to ours: 1000 for counts in thousands, and
0.001 for rates per 1,000.
"""

import re
from collections.abc import Iterable

import pandas as pd

from cohortflow.errors import InputError
from cohortflow.sources.meaning.words import fold_text

COUNTS = ("population", "deaths", "births", "exposure", "moves", "net_migration")

LARGE_MEASURES = (*COUNTS, "lx")
"""The measures that reach the thousands."""

_POWER_OF_TEN = (
    r"(?:1(?:[ ,.']?0){2,6}(?![0-9])|100k|(?:a |one )?(?:hundred thousand|thousand|million|mille"
    r"|mil)\b)"
)
# Such as `per 1,000 women`, `%` or `‰`.
_RATE_UNIT = re.compile(
    rf"(?:\b(?:per|je|pro|pour|por) ?|/ ?)({_POWER_OF_TEN})(?: (?:[a-z-]+ ?){{1,3}})?"
    r"|(?<![0-9])(?<![0-9] )(%|\bper ?cent\b)|(‰)"
)
# Such as `in thousands`, `x 1000` or `'000`.
_COUNT_UNIT = re.compile(
    r"(?:\bin |\ben |[(\[,] ?)(thousands?|millions?|tausend|milliers|miles)\b(?! sep)"
    r"|\b(thousands|millions)$"
    r"|(?:[x×*] ?|\bin |[(\[])(1[ ,.']?000)s?(?![0-9,.])|('000s?|[(\[]000'?s?(?=[)\]]))"
)

# The measure, a bound on a typical table's highest value, its unit, and the likely remedies.
_IMPOSSIBLE_ABOVE = {
    "mx": (
        10.0,
        "deaths per person-year",
        "`scale: 0.001` if they are per 1,000, `scale: 0.00001` if per 100,000, or "
        "`measure: deaths` if they are counts",
    ),
    "qx": (1.5, "a probability", "`scale: 0.001` if they are per 1,000"),
    "asfr": (
        5.0,
        "births per woman per year",
        "`scale: 0.001` if they are per 1,000, or `measure: births` if they are counts",
    ),
    "srb": (50.0, "boys per girl", "`scale: 0.01` if they are per 100 girls"),
}
_ALWAYS_ABOVE_TEN_PER_THOUSAND = 80
"""An age at which every population's death rate is above 10 per 1,000."""


def stated_units(text: str) -> tuple[list[float], str]:
    """Return the factor of each unit that `text` states, and the text without those units."""
    words = fold_text(text.replace("_", " "))
    factors = [1 / _magnitude(match) for match in _RATE_UNIT.finditer(words)]
    rest = _RATE_UNIT.sub(" ", words)
    factors += [_magnitude(match) for match in _COUNT_UNIT.finditer(rest)]
    if not factors:
        return [], text
    return factors, _COUNT_UNIT.sub(" ", rest)


def scalable_measures(measures: Iterable[str]) -> list[str]:
    """Return the measures that a unit can apply to: the main one, which is first, and any counts.

    Survivors (`lx`) are never scaled, since only their ratios matter.
    """
    return [
        measure
        for position, measure in enumerate(measures)
        if measure in COUNTS or (position == 0 and measure != "lx")
    ]


def suits(measure: str, factor: float) -> bool:
    """Return whether a unit suits a measure: counts come in thousands, and rates per thousand."""
    return factor > 1 if measure in COUNTS else factor < 1


def scaled(values: pd.Series, factor: float) -> pd.Series:
    """Return the values times the factor."""
    # 0.001 has no exact binary form, so dividing by 1,000 is more accurate than multiplying.
    divisor = round(1 / factor)
    return values / divisor if divisor and 1 / divisor == factor else values * factor


def describe(factor: float) -> str:
    """Return a unit as text for a message, such as `per 1,000` or `× 1,000`."""
    return f"per {1 / factor:,.0f}" if factor <= 0.1 else f"× {factor:,g}"


def title_applies(rows: pd.DataFrame, measure: str, factor: float, origin: str) -> bool:
    """Return whether a unit that is stated outside the header, at `origin`, applies to a measure.

    A title's `per 1,000` may be about another column. It applies to rates only if they are too
    high without it. Death rates that stop before old age cannot show this, so they are refused.
    """
    if measure in COUNTS or rows.empty or _is_too_high(rows, measure):
        return True
    if measure in ("mx", "qx") and rows["age"].max() < _ALWAYS_ABOVE_TEN_PER_THOUSAND:
        raise InputError(
            f"{rows['file'].iloc[0]}: {origin} says {describe(factor)}, but `{measure}` could be "
            f"right as it is. Set `scale` to 1 or {factor:g}."
        )
    return False


def refuse_wrong_unit(rows: pd.DataFrame) -> None:
    """Raise `InputError` if a file's rates or ratios are too high to be in our unit."""
    for measure, (bound, unit, remedies) in _IMPOSSIBLE_ABOVE.items():
        if measure not in rows or (measure == "qx" and "mx" in rows):
            continue
        if _is_too_high(rows, measure):
            worst = rows.nlargest(1, measure).iloc[0]
            raise InputError(
                f"{worst['file']}, line {worst['line']}: `{measure}` is {worst[measure]:g}, and "
                f"passes {bound:g} in most location-years, so it cannot be {unit}. Set {remedies}."
            )


def _is_too_high(rows: pd.DataFrame, measure: str) -> bool:
    """Judge a file by its median location-year, so that a few wild cells do not condemn it."""
    bound, _, _ = _IMPOSSIBLE_ABOVE[measure]
    if not rows[measure].max() > bound:
        return False
    peaks = rows.groupby(["location", "year"])[measure].max().dropna()
    return bool(peaks.quantile(0.5, interpolation="lower") > bound and peaks.min() < float("inf"))


def _magnitude(unit: re.Match[str]) -> float:
    """Return the power of ten that a unit names, such as 100 for `%` and 1000 for `thousands`."""
    word = next(filter(None, unit.groups()))
    if word in ("%", "percent", "per cent"):
        return 100
    if word == "100k" or "hundred" in word:
        return 100_000
    if "million" in word:
        return 1_000_000
    return float(re.sub("[^0-9]", "", word)) if word.startswith("1") else 1000
