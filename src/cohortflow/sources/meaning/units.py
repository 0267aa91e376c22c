"""Units: those that a header or title states, and values that can only be in another one."""

import re
from collections.abc import Iterable

import pandas as pd

from cohortflow.errors import InputError
from cohortflow.sources.meaning.words import plain

COUNTS = ("population", "deaths", "births", "exposure", "moves", "net_migration")

LARGE = (*COUNTS, "lx")
"""The measures that reach the thousands."""

_POWER = (
    r"(?:1(?:[ ,.']?0){2,6}(?![0-9])|100k|(?:a |one )?(?:hundred thousand|thousand|million|mille"
    r"|mil)\b)"
)
_PER = re.compile(
    rf"(?:\b(?:per|je|pro|pour|por) ?|/ ?)({_POWER})(?: (?:[a-z-]+ ?){{1,3}})?"
    r"|(?<![0-9])(?<![0-9] )(%|\bper ?cent\b)|(‰)"
)
_IN = re.compile(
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
"""An age at which every population's death rate is."""


def stated_units(text: str) -> tuple[list[float], str]:
    """The factor of each unit that `text` states, and the text without them."""
    words = plain(text.replace("_", " "))
    factors = [1 / _size(next(filter(None, m.groups()))) for m in _PER.finditer(words)]
    rest = _PER.sub(" ", words)
    factors += [_size(next(filter(None, m.groups()))) for m in _IN.finditer(rest)]
    return factors, _IN.sub(" ", rest) if factors else text


def scalable(measures: Iterable[str]) -> list[str]:
    """Those that a unit can be about. The first is the one that the table is read for."""
    first, *others = [*measures] or [""]
    return [first] * (first not in ("", "lx")) + [name for name in others if name in COUNTS]


def fits(measure: str, factor: float) -> bool:
    """Rates come per so many people, and counts in so many."""
    return factor > 1 if measure in COUNTS else factor < 1


def scaled(values: pd.Series, factor: float) -> pd.Series:
    """Dividing by 1,000 is exact where multiplying by 0.001 is not."""
    divisor = round(1 / factor)
    return values / divisor if divisor and 1 / divisor == factor else values * factor


def describe(factor: float) -> str:
    return f"per {1 / factor:,.0f}" if factor <= 0.1 else f"× {factor:,g}"


def is_too_high(rows: pd.DataFrame, measure: str) -> bool:
    """Judge a file by its median location-year, so that a few wild cells do not condemn it."""
    bound = _IMPOSSIBLE_ABOVE[measure][0]
    if not rows[measure].max() > bound:
        return False
    peaks = rows.groupby(["location", "year"])[measure].max().dropna()
    return bool(peaks.quantile(0.5, interpolation="lower") > bound and peaks.min() < float("inf"))


def title_applies(rows: pd.DataFrame, measure: str, factor: float, origin: str) -> bool:
    """A title's `per 1,000` may be about another column. It is, if the rates rule it out."""
    if measure in COUNTS or rows.empty or is_too_high(rows, measure):
        return True
    if measure in ("mx", "qx") and rows["age"].max() < _ALWAYS_ABOVE_TEN_PER_THOUSAND:
        raise InputError(
            f"{rows['file'].iloc[0]}: "
            f"{origin} says {describe(factor)}, but `{measure}` could be right as "
            f"it is. Set `scale` to 1 or {factor:g}."
        )
    return False


def refuse_wrong_unit(rows: pd.DataFrame) -> None:
    for measure, (bound, unit, remedies) in _IMPOSSIBLE_ABOVE.items():
        if (
            measure in rows
            and not (measure == "qx" and "mx" in rows)
            and is_too_high(rows, measure)
        ):
            worst = rows.nlargest(1, measure).iloc[0]
            raise InputError(
                f"{worst['file']}, line {worst['line']}: `{measure}` is {worst[measure]:g}, and "
                f"passes {bound:g} in most location-years, so it cannot be {unit}. Set {remedies}."
            )


def _size(word: str) -> float:
    if word in ("%", "percent", "per cent"):
        return 100
    if word in ("100k",) or "hundred" in word:
        return 100_000
    if "million" in word:
        return 1_000_000
    return float(re.sub("[^0-9]", "", word)) if word.startswith("1") else 1000
