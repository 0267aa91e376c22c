"""What the UN's downloads share: projection variants, and the revision that dates the estimates."""

import re

import numpy as np
import pandas as pd

from cohortflow.sources.meaning.words import fold_text, list_labels
from cohortflow.sources.storage.signatures import OtherContent

_ESTIMATES = "estimates"
_MEDIUM = "medium"


def select_variant(
    frame: pd.DataFrame, variant: str | None, file: str
) -> tuple[pd.DataFrame, dict[str, object]]:
    """Return the rows of the estimates and of one variant, and facts for the manifest.

    The default variant is the medium one. A file may label its estimates as medium too, so the
    medium rows are kept for the years before another variant starts. The column `variant` is
    dropped.
    """
    codes, labels = pd.factorize(frame["variant"])
    names = np.array([_variant_name(label) for label in labels])
    wanted = _variant_name(variant or _MEDIUM)
    is_wanted = (names == wanted)[codes]
    kept = is_wanted | (names == _ESTIMATES)[codes]
    if wanted not in (_MEDIUM, _ESTIMATES):
        years = frame["year"].astype("str").str[:4]
        if is_wanted.any():
            kept |= (names == _MEDIUM)[codes] & (years < years[is_wanted].min()).to_numpy()
    if len(frame) and not kept.any():
        raise OtherContent(
            f"{file}: it has no {variant or _MEDIUM} variant. Set `variant` to one of "
            f"{list_labels(pd.Series(labels), most=20)}."
        )
    kept_labels = labels[np.unique(codes[kept])].tolist()
    facts: dict[str, object] = {"variants": kept_labels, "has_variant": bool(is_wanted.any())}
    if not kept.all():
        facts["variants_left_out"] = [label for label in labels if label not in kept_labels]
        frame = frame[kept]
    return frame.drop(columns="variant"), facts


def revision_facts(text: str) -> dict[str, object]:
    """Return the fact `last_observed_year`, if `text` names a revision such as `WPP2024`.

    A revision's estimates end with the year before the revision.
    """
    match = re.search(r"(?:WPP|Prospects:?(?: The)?) ?(20[0-9]{2})", text)
    return {"last_observed_year": int(match[1]) - 1} if match else {}


def _variant_name(label: str) -> str:
    """Return one spelling for labels such as `Medium variant`, `Medium` and `Median`."""
    name = re.sub(r"( fertility)? (variant|scenario)$", "", fold_text(label)).replace("-", " ")
    return _MEDIUM if name == "median" else name
