"""The value of one cell: whether there is one, how it is spelled, and how it sorts."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.problem.text import printable

ABSENT = "-"
_NUMBER = re.compile(r"((?<==)-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?|[0-9]+)")


def is_missing(value: Any) -> bool:
    """Whether a cell holds no value, or none that is finite."""
    if isinstance(value, float | np.floating):
        return not np.isfinite(value)
    return value is None or value is pd.NA or value is pd.NaT


def plain(value: Any) -> str:
    """A cell as text. A whole number that pandas holds as a float loses its `.0`."""
    if is_missing(value):
        return ABSENT
    if isinstance(value, float | np.floating):
        return f"{value:.12g}"
    return printable(str(value))


def natural_key(value: Any) -> tuple[int, Any]:
    """Sorts numbers first, then text with `j30` before `j120`, then what is missing."""
    if is_missing(value):
        return 2, 0
    if isinstance(value, int | float | np.number):
        return 0, value
    pieces = _NUMBER.split(str(value))
    return 1, [float(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
