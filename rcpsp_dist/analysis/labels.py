"""Settings' labels for people to read.

A stored label leaves out a parameter at its default. Beside `decoder=ordered`, though, a reader
wants to see `decoder=serial`.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from rcpsp_dist.analysis.conditions import column_of
from rcpsp_dist.analysis.reading import EFFORTS
from rcpsp_dist.analysis.runs import Runs
from rcpsp_dist.analysis.wording import split_label

_STOP_KEYS = (*EFFORTS, "target")


def with_defaults_named(runs: Runs) -> Runs:
    """Each label also names the parameters that its algorithm's other labels name.

    The runs need their `params`.
    """
    if runs.frame.empty:
        return runs
    used = runs.frame[["setting", "params"]].drop_duplicates()
    by_algorithm: dict[str, dict[str, tuple[dict[str, str], pd.Series]]] = defaultdict(dict)
    for label, params in used.groupby("setting", observed=True)["params"]:
        name, named = split_label(label)
        by_algorithm[name][label] = named, params

    longer = {}
    for name, settings in by_algorithm.items():
        fullest_first = sorted((named for named, _ in settings.values()), key=len, reverse=True)
        keys = list(dict.fromkeys(key for named in fullest_first for key in named))
        keys.sort(key=lambda key: key in _STOP_KEYS)
        for label, (named, params) in settings.items():
            known = _fixed_words(params, built_in=":" not in name) | named
            longer[label] = " ".join([name, *(known[key] for key in keys if key in known)])
    if len(set(longer.values())) < len(longer):  # a default that equals another setting's value
        return runs
    setting = runs.frame["setting"].cat.remove_unused_categories().cat.rename_categories(longer)
    return replace(runs, frame=runs.frame.assign(setting=setting))


def chosen_columns(labels: Iterable[str]) -> dict[str, set[str]]:
    """For each algorithm, the columns that any of its labels names.

    The others hold defaults, which may vary with the instance or the budget, but are no axis.
    """
    chosen: dict[str, set[str]] = {}
    for name, named in map(split_label, labels):
        chosen.setdefault(name, set()).update(map(column_of, named))
    return chosen


def _fixed_words(params: pd.Series, built_in: bool) -> dict[str, str]:
    """`key=value` for each parameter, but for those that change with the instance."""
    first, *others = map(json.loads, params)
    return {
        key: f"{key}={_spelled(value, built_in)}"
        for key, value in first.items()
        if all(other.get(key) == value for other in others)
    }


def _spelled(value: object, built_in: bool) -> str:
    """As in a stored label, where only a user's algorithm tells 1 from 1.0."""
    if isinstance(value, str):
        return value
    return json.dumps(value).removesuffix(".0" if built_in else "")
