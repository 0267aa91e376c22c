"""The unit of each measure, where the table states one."""

from cohortflow.config.source import Mapping
from cohortflow.errors import InputError
from cohortflow.sources.layout.cells import Cells
from cohortflow.sources.layout.columns import Column
from cohortflow.sources.meaning import units
from cohortflow.sources.meaning.words import as_text, plain


def stated_scales(
    values: list[Column], columns: list[Column], cells: Cells, mapping: Mapping
) -> tuple[dict[str, float], dict[str, object]]:
    """Each measure's factor: from its own header, or else a `unit` column, a title or a note."""
    elsewhere = [(f"line {line}", text) for line, text in cells.remarks]
    for column in columns:
        if plain(column.header) in ("unit", "units") and not mapping.scale:
            stated = as_text(cells.frame[column.position].drop_duplicates()).tolist()
            if len(stated) > 1 and any(units.stated_units(text)[0] for text in stated):
                raise InputError(
                    f"{cells.file}: it has several units. "
                    "Choose one with `filter`, and give its `scale`."
                )
            elsewhere += [(f"the column `{column.header}`", f"({text})") for text in stated]
    measures = list(dict.fromkeys(str(column.role) for column in values))
    scales = dict.fromkeys(measures, 1.0)
    scalable, origin_of = units.scalable(measures), dict[str, str]()
    # A bare `scale` is that of the measure which the table is read for.
    is_bare = mapping.scale is not None and not isinstance(mapping.scale, dict)
    overridden = mapping.scale if isinstance(mapping.scale, dict) else scalable[: int(is_bare)]
    for measure in scalable:
        if measure in overridden:
            continue
        own = {f for column in values if column.role == measure for f in column.factors or [1.0]}
        origins = {
            f: origin
            for origin, text in elsewhere
            for f in units.stated_units(text)[0]
            if units.fits(measure, f)
        }
        if own == {1.0} and origins:
            own, origin_of[measure] = set(origins), next(iter(origins.values()))
        factor = min(own)
        if (
            len(own) > 1
            or (factor != 1 and not units.fits(measure, factor))
            or (measure in origin_of and sum(units.fits(name, factor) for name in scalable) > 1)
        ):
            listed = " and ".join(sorted(units.describe(f) for f in own))
            raise InputError(
                f"{cells.file}: it speaks of {listed}, and the unit of `{measure}` is in doubt. "
                "Set `scale`."
            )
        scales[measure] = factor
    return scales, {"unit_from": origin_of} if origin_of else {}
