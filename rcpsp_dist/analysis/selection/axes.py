"""Which parameters and limits a grid varies, and which columns describe the instances."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from rcpsp_dist.analysis.selection.conditions import column_of
from rcpsp_dist.analysis.selection.reading import EFFORTS, LIMITS
from rcpsp_dist.analysis.selection.revisions import PROVENANCE
from rcpsp_dist.results.classes import CLASS_COLUMNS
from rcpsp_dist.results.labels import join_label, spelled, split_label

_STOP_KEYS = (*EFFORTS, "target")
OF_INSTANCES = (
    *("instance_set", "instance", "instance_hash", "jobs"),
    *("critical_path", "lower_bound", "best_known", *CLASS_COLUMNS),
)
_OF_RUNS = ("setting", "algorithm", "seed", *LIMITS, *PROVENANCE)


def chosen_columns(labels: Iterable[str]) -> dict[str, set[str]]:
    """For each algorithm, the columns that any of its labels names.

    The others hold defaults, which may vary with the instance or the budget, but are no axis.
    """
    chosen: dict[str, set[str]] = {}
    for name, named in map(split_label, labels):
        chosen.setdefault(name, set()).update(map(column_of, named))
    return chosen


def budget_axes(frame: pd.DataFrame) -> list[str]:
    """The limits of which some algorithm, with the same parameters, has several values."""
    budgets = frame[["setting", *LIMITS]].drop_duplicates()
    searches = [label_without(label, LIMITS) for label in budgets["setting"]]
    counts = budgets[list(LIMITS)].groupby(pd.Index(searches)).nunique(dropna=False)
    return [limit for limit in LIMITS if (counts[limit] > 1).any()]


def instance_properties(frame: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """Those of the columns that describe the instances, and so are no rivals of each other.

    A column of the user's own does if each instance has one value, and some setting has several.
    """
    named = set().union(*chosen_columns(frame["setting"].unique()).values()) - {"target"}

    def most_values(column: str, of: str) -> int:
        return frame[column].groupby(frame[of], observed=True).nunique(dropna=False).max()

    return [
        column
        for column in columns
        if column not in (*_OF_RUNS, *named)
        and (
            column in OF_INSTANCES
            or most_values(column, "instance_hash") == 1 < most_values(column, "setting")
        )
    ]


def rival_columns(frame: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """Those of the columns whose values compete: neither limits nor properties of the instances."""
    settled = {*LIMITS, *instance_properties(frame, columns)}
    return [column for column in columns if column not in settled]


def label_without(label: str, columns: Collection[str]) -> str:
    """The label, less what it says of these columns."""
    name, named = split_label(label)
    kept = {key: value for key, value in named.items() if column_of(key) not in columns}
    return join_label("" if "algorithm" in columns else name, kept).strip()


def full_labels(frame: pd.DataFrame) -> dict[str, str]:
    """For each label, one that also names the parameters that its algorithm's other labels name.

    Their values come from `params`.
    """
    used = frame.reindex(columns=["setting", "params"]).drop_duplicates()
    by_algorithm: dict[str, dict[str, tuple[dict[str, str], list[str]]]] = defaultdict(dict)
    for label, text in used.sort_values("setting").itertuples(index=False):
        name, named = split_label(label)
        _, params = by_algorithm[name].setdefault(label, (named, []))
        params += [text] if isinstance(text, str) else []

    longer = {}
    for name, settings in by_algorithm.items():
        fullest_first = sorted((named for named, _ in settings.values()), key=len, reverse=True)
        keys = list(dict.fromkeys(key for named in fullest_first for key in named))
        keys.sort(key=lambda key: key in _STOP_KEYS)
        for label, (named, params) in settings.items():
            known = _fixed_values(params, built_in=":" not in name) | named
            longer[label] = join_label(name, {key: known[key] for key in keys if key in known})
    if len(set(longer.values())) < len(longer):  # a default that equals another setting's value
        return {label: label for label in longer}
    return longer


def _fixed_values(params: Sequence[str], built_in: bool) -> dict[str, str]:
    """Each parameter's value, but for those that change with the instance."""
    first, *others = [json.loads(text) for text in params] or [{}]
    return {
        key: spelled(value, typed=built_in)
        for key, value in first.items()
        if all(other.get(key) == value for other in others)
    }
