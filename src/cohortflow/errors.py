"""The exception and the warning that report a fault in the user's input."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

BAD_INPUT_STATUS = 2
"""The exit status of a command that stops on an `InputError`."""


class InputError(ValueError):
    """A file, table or setting cannot be used. The message says where, and what to do."""


class DataWarning(UserWarning):
    """Some rows of the input were set aside or are in doubt.

    The attribute `quality` is a table of every finding of the call that gave the warning.
    """

    quality: pd.DataFrame
