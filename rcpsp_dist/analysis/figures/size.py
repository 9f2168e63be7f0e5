"""A figure's size, as a user gives it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable

_WIDTHS = {"column": 3.5, "page": 7.0}
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}  # TeX's point, as \the\columnwidth gives
_LENGTH = re.compile(rf"\s*(\d+\.?\d*|\.\d+)\s*({'|'.join(_PER_INCH)})?\s*")
_LEAST_INCHES, _MOST_INCHES = 1.5, 30


class Size(NamedTuple):
    """In inches. With no height, a figure takes the one that suits it."""

    width: float
    height: float | None = None


def read_size(size: str | float | Sequence[float] | None) -> Size:
    """From `page`, `85mm`, `3.5x2.5` or `(3.5, 2.5)`. Raises `InputError` on anything else."""
    if size is None:
        return Size(_WIDTHS["column"])
    text = "x".join(map(str, size)) if isinstance(size, list | tuple) else str(size)
    if text.lower() in _WIDTHS:
        return Size(_WIDTHS[text.lower()])
    parts = re.split("[x,\u00d7]", text.lower())
    lengths = [found for part in parts if (found := _LENGTH.fullmatch(part))]
    if not len(lengths) == len(parts) <= 2:
        raise InputError(
            "a size is column, page, a width like 85mm, or a width and height like 3.5x2.5 "
            f"(in inches, or with cm, mm or pt), not '{printable(text)}'"
        )
    inches = [float(each[1]) / _PER_INCH[each[2] or lengths[-1][2] or "in"] for each in lengths]
    if not (inches[0] >= _LEAST_INCHES and 0 < min(inches) <= max(inches) <= _MOST_INCHES):
        raise InputError(
            f"the size {text} is {' by '.join(f'{length:.3g}' for length in inches)} inches, but a "
            f"figure is at least {_LEAST_INCHES} wide, and at most {_MOST_INCHES} each way"
        )
    return Size(*inches)
