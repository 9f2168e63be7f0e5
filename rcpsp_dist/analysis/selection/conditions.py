"""`--where COLUMN=VALUE`: keeping some of the runs."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from rcpsp_dist.analysis.selection.columns import column_of
from rcpsp_dist.analysis.selection.groups import in_bin
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing
from rcpsp_dist.results.load import CLASS_COLUMNS


class Condition(NamedTuple):
    """A run meets it if its value is any of `values`."""

    key: str
    values: list[str]

    @property
    def column(self) -> str:
        return column_of(self.key)

    def __str__(self) -> str:
        return plain(f"{self.key}={' or '.join(self.values)}")


def conditions(texts: str | Sequence[str]) -> list[Condition]:
    """One for each key that the texts name."""
    values: dict[str, list[str]] = {}
    for text in [texts] if isinstance(texts, str) else texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and value):
            raise InputError(
                f"--where needs COLUMN=VALUE, as in schedules=5000, not '{plain(text)}'"
            )
        values.setdefault(key, []).append(value)
    return [Condition(*item) for item in values.items()]


def described(where: Sequence[Condition]) -> str:
    """As part of a sentence."""
    return " and ".join(map(str, where))


def matching(frame: pd.DataFrame, where: Sequence[Condition]) -> pd.DataFrame:
    """Raises `InputError` on a value that no run has, since that is most likely a slip."""
    kept = pd.Series(True, frame.index)
    for condition in where:
        present = sorted(frame[condition.column].dropna().unique(), key=natural_key)
        wanted = []
        for text in condition.values:
            found = [value for value in present if _spells(text, value)]
            if condition.column in CLASS_COLUMNS:
                found += [v for v in present if isinstance(v, float) and in_bin(text, v)]
            if not found:
                others = (
                    f"there are {listing(map(plain, present), 8)}" if present else "none is set"
                )
                raise InputError(f"no run has {Condition(condition.key, [text])}; {others}")
            wanted += found
        kept &= frame[condition.column].isin(wanted)
    if not kept.any():
        raise InputError(f"no run has {described(where)}")
    return frame[kept].reset_index(drop=True)


def _spells(text: str, value: Any) -> bool:
    if isinstance(value, str):
        return text == value
    with suppress(ValueError):
        return bool(value == (int(text) if text.isdigit() else float(text)))
    return text.lower() == plain(value).lower()
