"""Instance classes that are measured, and so have too many values for a table, put in bins."""

import re

import numpy as np
import pandas as pd

_DECIMALS = 2
_MOST_BINS = 5
_MOST_LEVELS = 12
_BIN = re.compile(r"(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)")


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
