"""Grouping runs by columns, in natural order, with measured instance classes in bins."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import column_of
from rcpsp_dist.analysis.selection.values import natural_key

By = str | Sequence[str] | None

_DECIMALS = 2
_MOST_BINS = 5
_MOST_LEVELS = 12
_BIN = re.compile(r"(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)")


def columns_of(by: By, default: Sequence[str]) -> list[str]:
    """The grouping columns, from a list or from text with commas. `schedules` is the limit."""
    if by is None:
        return list(default)
    names = [name.strip() for name in by.split(",")] if isinstance(by, str) else by
    return list(dict.fromkeys(map(column_of, filter(None, names))))


def group(frame: pd.DataFrame, by: Sequence[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's group number, and each group's values of `by`, in natural order."""
    codes = np.zeros(len(frame), np.int64)
    for column in by:
        own, values = pd.factorize(frame[column], use_na_sentinel=False)
        sort_keys = [natural_key(value) for value in values]
        place = np.argsort(sorted(range(len(values)), key=sort_keys.__getitem__))
        codes = pd.factorize(codes * len(values) + place[own], sort=True)[0]
    example = np.zeros(codes.max(initial=-1) + 1, np.int64)
    example[codes] = np.arange(len(codes))
    keys = frame[list(by)].iloc[example].reset_index(drop=True)
    for column in keys.select_dtypes("category"):
        keys[column] = keys[column].astype(keys[column].cat.categories.dtype)
    for column in {"max_iterations", "max_schedules"}.intersection(by):
        keys[column] = keys[column].astype("Int64" if keys[column].hasnans else "int64")
    return codes, keys


def split(frame: pd.DataFrame, by: Sequence[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """Each group's values of `by` and its rows, in natural order."""
    codes, keys = group(frame, by)
    values = [{column: keys[column][code] for column in by} for code in keys.index]
    if len(keys) == 1:
        return [(values[0], frame)]
    return [(values[code], frame.iloc[rows]) for code, rows in positions(codes).items()]


def positions(codes: np.ndarray) -> dict[int, np.ndarray]:
    """Where each code occurs, in ascending order of the codes."""
    return dict(sorted(pd.Series(codes).groupby(codes).indices.items()))


def binned(frame: pd.DataFrame, column: str, by_set: bool = True) -> pd.Series:
    """The column, with bins like `0.20-0.39` in place of many measured values.

    Design levels, which are few and round, stay numbers. Each set has its own bins if `by_set`.
    """
    if not pd.api.types.is_float_dtype(frame[column]):
        return frame[column]
    instances = frame.groupby(["instance_set", "instance_hash"], observed=True, sort=False)
    values = instances[column].first()
    sets = values.groupby(level=0, observed=True) if by_set else [(None, values)]
    measured = [own.dropna() for _, own in sets if _is_measured(own.dropna())]
    if not measured:
        return frame[column]
    values = values.astype(object)
    for own in measured:
        values.loc[own.index] = _labels(own)
    return pd.Series(pd.Categorical(values).take(instances.ngroup()), frame.index)


def in_bin(label: str, value: float) -> bool:
    """Whether a table would show the value as this label, or within it."""
    ends = found.groups() if (found := _BIN.fullmatch(label)) else (label, label)
    try:
        return bool(float(ends[0]) <= np.round(value, _DECIMALS) <= float(ends[1]))
    except ValueError:
        return False


def _is_measured(values: pd.Series) -> bool:
    are_round = np.allclose(values, values.round(_DECIMALS))
    return values.nunique() > (_MOST_LEVELS if are_round else _MOST_BINS)


def _labels(values: pd.Series) -> list[str]:
    """The bins are as even in size as ties allow, and are named by their least and greatest."""
    values = values.round(_DECIMALS)
    wanted = min(_MOST_BINS, len(values) // 2)
    bins = values.groupby((values.rank() - 0.5) * wanted // len(values))
    ends = zip(bins.transform("min"), bins.transform("max"), strict=True)
    return ["-".join(f"{end:.{_DECIMALS}f}" for end in dict.fromkeys(pair)) for pair in ends]
