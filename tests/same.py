"""Comparing a table of ours with a provider's."""

import numpy as np


def assert_same(ours, theirs, *columns, abs=0):
    """Both have the same keys and values. Gives the largest gap."""
    keys = [key for key in ("location", "year", "sex", "age") if key in ours]
    both = ours[[*keys, *columns]].merge(
        theirs[[*keys, *columns]], "outer", on=keys, indicator=True, validate="1:1"
    )
    assert len(both)
    assert both[both["_merge"] != "both"].head().to_dict("records") == []
    first, other = (
        both[[name + side for name in columns]].to_numpy(float) for side in ("_x", "_y")
    )
    np.testing.assert_allclose(first, other, rtol=1e-12, atol=abs, equal_nan=False)
    return np.abs(first - other).max()
