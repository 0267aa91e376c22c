"""Find the unit of each measure, where a table states one in a header, title, note or column."""

from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import Cells
from cohortflow.sources.layout.columns import Column
from cohortflow.sources.meaning import units
from cohortflow.sources.meaning.words import as_text, fold_text


def stated_scales(
    value_columns: list[Column], columns: list[Column], cells: Cells, mapping: Mapping
) -> tuple[dict[str, float], dict[str, object]]:
    """Return the factor that converts each measure to our unit, and facts for the manifest.

    A unit in the measure's header comes first. Otherwise a `unit` column, a title or a note may
    give it, and the fact `unit_from` says which did. A measure that the mapping gives a `scale`
    keeps the factor 1 here.
    """
    texts = _texts_outside_header(columns, cells, mapping)
    measures = list(dict.fromkeys(str(column.role) for column in value_columns))
    scales = dict.fromkeys(measures, 1.0)
    scalable = units.scalable_measures(measures)
    if mapping.scale is None:
        overridden = []
    elif isinstance(mapping.scale, dict):
        overridden = list(map(str, mapping.scale))
    else:
        overridden = scalable[:1]  # A single number is the scale of the main measure.

    unit_from: dict[str, str] = {}
    for measure in scalable:
        if measure in overridden:
            continue
        factors = {
            factor
            for column in value_columns
            if column.role == measure
            for factor in column.factors or [1.0]
        }
        origins_by_factor = {
            factor: origin
            for origin, text in texts
            for factor in units.stated_units(text)[0]
            if units.suits(measure, factor)
        }
        if factors == {1.0} and origins_by_factor:
            factors = set(origins_by_factor)
            unit_from[measure] = next(iter(origins_by_factor.values()))
        factor = min(factors)
        is_unsuitable = factor != 1 and not units.suits(measure, factor)
        could_be_for_another_measure = (
            measure in unit_from and sum(units.suits(name, factor) for name in scalable) > 1
        )
        if len(factors) > 1 or is_unsuitable or could_be_for_another_measure:
            listed = " and ".join(sorted(map(units.describe, factors)))
            raise InputError(
                f"{cells.file}: it speaks of {listed}, and the unit of `{measure}` is in doubt. "
                "Set `scale`."
            )
        scales[measure] = factor
    return scales, {"unit_from": unit_from} if unit_from else {}


def _texts_outside_header(
    columns: list[Column], cells: Cells, mapping: Mapping
) -> list[tuple[str, str]]:
    """Return the origin and text of each title, note and distinct cell of a `unit` column."""
    texts = [(f"line {line}", text) for line, text in cells.remarks]
    for column in columns:
        if fold_text(column.header) in ("unit", "units") and not mapping.scale:
            unit_cells = as_text(cells.frame[column.position].drop_duplicates()).tolist()
            if len(unit_cells) > 1 and any(units.stated_units(text)[0] for text in unit_cells):
                raise InputError(
                    f"{cells.file}: it has several units. "
                    "Choose one with `filter`, and give its `scale`."
                )
            # In brackets, a bare word such as `thousand` is recognised as a unit.
            texts += [(f"the column `{column.header}`", f"({text})") for text in unit_cells]
    return texts
