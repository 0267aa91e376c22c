"""What the UN's own downloads share: variants, and the revision that dates their estimates."""

import re

import numpy as np
import pandas as pd

from cohortflow.sources.meaning.words import plain, some
from cohortflow.sources.storage.signatures import OtherContent

_ESTIMATES = "estimates"
_MEDIUM = "medium"


def of_variant(
    frame: pd.DataFrame, chosen: str | None, file: str
) -> tuple[pd.DataFrame, dict[str, object]]:
    """The estimates and one variant, from a frame with `variant`. Gives facts for the manifest.

    A file may label its estimates as medium, so those serve until the chosen variant starts.
    """
    codes, distinct = pd.factorize(frame["variant"])
    names = np.array([_name(label) for label in distinct])
    wanted = _name(chosen or _MEDIUM)
    is_chosen = (names == wanted)[codes]
    kept = is_chosen | (names == _ESTIMATES)[codes]
    if wanted not in (_MEDIUM, _ESTIMATES):
        years = frame["year"].astype("str").str[:4]
        start = years[is_chosen].min() if is_chosen.any() else "9999"
        kept |= (names == _MEDIUM)[codes] & (years < start).to_numpy() & is_chosen.any()
    if len(frame) and not kept.any():
        raise OtherContent(
            f"{file}: it has no {chosen or _MEDIUM} variant. Set `variant` to one of "
            f"{some(pd.Series(distinct), most=20)}."
        )
    facts: dict[str, object] = {
        "variants": distinct[np.unique(codes[kept])].tolist(),
        "has_variant": bool(is_chosen.any()),
    }
    if not kept.all():
        facts["variants_left_out"] = [
            label for label in distinct if label not in distinct[np.unique(codes[kept])]
        ]
        frame = frame[kept]
    return frame.drop(columns="variant"), facts


def revision_facts(text: str) -> dict[str, object]:
    """A revision's estimates end with the year before it."""
    found = re.search(r"(?:WPP|Prospects:?(?: The)?) ?(20[0-9]{2})", text)
    return {"last_observed_year": int(found[1]) - 1} if found else {}


def _name(label: str) -> str:
    name = re.sub(r"( fertility)? (variant|scenario)$", "", plain(label)).replace("-", " ")
    return _MEDIUM if name == "median" else name
