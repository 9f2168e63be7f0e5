"""Numbers as people read them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rcpsp_dist.analysis.selection.columns import key_of
from rcpsp_dist.analysis.selection.values import ABSENT, is_missing, plain

NO_RUNS = "There are no runs yet."


def part_name(values: Mapping[str, Any]) -> str:
    """`schedules=200`, for the runs with these values. A limit is spelled as in a config."""
    words = {plain(key_of(column)): value for column, value in values.items()}
    given = [f"{key}={plain(value)}" for key, value in words.items() if not is_missing(value)]
    return " ".join(given or [f"{key}=none" for key in words])


def fixed(value: float, decimals: int = 2, sign: str = "") -> str:
    """A number with so many decimals."""
    return ABSENT if is_missing(value) else f"{value:{sign}z,.{decimals}f}"


def compact(value: float) -> str:
    """About three digits, for figures that span many orders of magnitude."""
    if is_missing(value):
        return ABSENT
    for size, suffix in ((1e9, "G"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:.3g}{suffix}"
    if abs(value) >= 99.95:
        return f"{value:,.0f}"
    return np.format_float_positional(value, 3 if abs(value) >= 1 else 2, False, False, "-")


def points(value: float) -> str:
    """A difference of gaps: two decimals as in a table, or more if those would show 0."""
    return compact(value) if 1e-6 < abs(value) < 0.005 else fixed(value)


def p_value(p: float) -> str:
    """A p-value, rounded."""
    if is_missing(p):
        return ABSENT
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def p_clause(p: float) -> str:
    """A p-value inside a sentence."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
