"""Settings' labels for people to read.

A stored label leaves out a parameter at its default. Beside `decoder=ordered`, though, a reader
wants to see `decoder=serial`.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from rcpsp_dist.analysis.selection.reading import EFFORTS
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.results.labels import join_label, spelled, split_label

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
            known = _fixed_values(params, built_in=":" not in name) | named
            longer[label] = join_label(name, {key: known[key] for key in keys if key in known})
    if len(set(longer.values())) < len(longer):  # a default that equals another setting's value
        return runs
    setting = runs.frame["setting"].cat.remove_unused_categories().cat.rename_categories(longer)
    return replace(runs, frame=runs.frame.assign(setting=setting))


def _fixed_values(params: pd.Series, built_in: bool) -> dict[str, str]:
    """Each parameter's value, but for those that change with the instance."""
    first, *others = map(json.loads, params)
    return {
        key: spelled(value, typed=built_in)
        for key, value in first.items()
        if all(other.get(key) == value for other in others)
    }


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
