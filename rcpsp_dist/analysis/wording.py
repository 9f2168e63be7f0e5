"""Numbers and names as people read them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.problem.text import printable

ABSENT = "-"
NO_RUNS = "There are no runs yet."
_NUMBER = re.compile(r"((?<==)[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?|[0-9]+)")
_BEFORE_KEY = re.compile(r" (?=\w+=)")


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


def p_value(p: float) -> str:
    """A p-value, rounded."""
    if is_missing(p):
        return ABSENT
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def p_clause(p: float) -> str:
    """A p-value inside a sentence."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def count(number: int, noun: str) -> str:
    """`1 run`, `2,000 runs`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(names: Iterable[str], most: int = 3) -> str:
    """`a, b and c`, or `a, b, c and 9 more`."""
    names = list(names)
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def natural_key(value: Any) -> tuple[int, Any]:
    """Sorts numbers first, then text with `j30` before `j120`, then what is missing."""
    if is_missing(value):
        return 2, 0
    if isinstance(value, int | float | np.number):
        return 0, value
    pieces = _NUMBER.split(str(value))
    return 1, [float(piece) if index % 2 else piece for index, piece in enumerate(pieces)]


def split_label(label: str) -> tuple[str, dict[str, str]]:
    """A setting's algorithm, and its words `key=value` by key."""
    algorithm, *words = _BEFORE_KEY.split(label)
    return algorithm, {word.partition("=")[0]: word for word in words}


def factor_out(labels: Sequence[str]) -> tuple[str, list[str]]:
    """The words that all labels share, and what is left of each.

    The first word, an algorithm's name, stays if a label would otherwise be left empty.
    """
    words = [label.split(" ") for label in labels]
    common = set(words[0]).intersection(*words)
    if any(common.issuperset(label) for label in words):
        common -= {label[0] for label in words}
    rests = [" ".join(word for word in label if word not in common) for label in words]
    if len(set(rests)) < len(set(labels)):
        return "", list(labels)
    return " ".join(word for word in words[0] if word in common), rests


def group_labels(keys: pd.DataFrame) -> list[str]:
    """A label for each row of grouping columns: `p_mut=0.1 population=20`."""
    bare = ("setting", "algorithm", "instance", "instance_set")
    return [
        " ".join(
            plain(value) if column in bare else f"{plain(column)}={plain(value)}"
            for column, value in zip(keys.columns, row, strict=True)
        )
        for row in keys.itertuples(index=False)
    ]
