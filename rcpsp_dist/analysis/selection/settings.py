"""The settings of some runs as values, and which columns their grid varies."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from rcpsp_dist.analysis.selection.columns import (
    EFFORTS,
    LIMITS,
    OF_INSTANCES,
    PROVENANCE,
    column_of,
)
from rcpsp_dist.results.setting import STOP_KEYS, Label, Setting, Shown, parameter_column, spelled

Settings = Mapping[str, Setting]  # by stored label

_OF_RUNS = ("setting", "algorithm", "seed", *LIMITS, *PROVENANCE)


def with_defaults(
    frame: pd.DataFrame, labels: Mapping[str, Label] | None = None
) -> dict[str, Setting]:
    """The setting of each label, with the parameters that its algorithm's other settings name.

    A stored label leaves out a parameter at its default. Beside `decoder=ordered`, though, a
    reader wants to see `decoder=serial`. The values come from the column `params`. Those in
    `labels` get the name to be shown by.
    """
    params = fixed_parameters(frame)
    stored = {label: Setting.from_stored(label) for label in sorted(params)}
    keys: dict[str, dict[str, str]] = defaultdict(dict)
    for setting in sorted(stored.values(), key=lambda setting: -len(setting.parameters)):
        keys[setting.algorithm].update(setting.parameters)

    full = {}
    for label, setting in stored.items():
        known = params[label] | dict(setting.parameters)
        named = tuple((key, known[key]) for key in keys[setting.algorithm] if key in known)
        full[label] = replace(setting, parameters=named)
    # A default that scales with the budget may equal the value that another setting chose.
    settings = full if len(set(full.values())) == len(full) else stored
    return settings | _labelled(settings, labels or {})


def fixed_parameters(frame: pd.DataFrame) -> dict[str, dict[str, str]]:
    """For each stored label, the values that all its runs had, defaults too."""
    params: dict[str, list[str]] = defaultdict(list)
    for label, text in frame.reindex(columns=["setting", "params"]).drop_duplicates().to_numpy():
        params[label] += [text] if isinstance(text, str) else []
    return {
        label: _fixed_values(texts, ":" not in Setting.from_stored(label).algorithm)
        for label, texts in params.items()
    }


def _labelled(settings: Settings, labels: Mapping[str, Label]) -> dict[str, Setting]:
    namesakes = defaultdict(list)
    for stored in settings.keys() & labels.keys():
        namesakes[labels[stored].text].append(stored)
    found = {}
    for alike in namesakes.values():
        own = [{("algorithm", settings[x].algorithm), *settings[x].parameters} for x in alike]
        keys = {key for key, _ in set.union(*own) - set.intersection(*own)}
        for stored in alike:
            text, latex, named = labels[stored]
            shown = Shown(text, latex, tuple(keys.union(STOP_KEYS).difference(named)))
            found[stored] = replace(settings[stored], shown=shown)
    return found


def _fixed_values(params: Sequence[str], built_in: bool) -> dict[str, str]:
    """Each parameter's value, but for those that change with the instance."""
    first, *others = [json.loads(text) for text in params] or [{}]
    return {
        key: spelled(value, typed=built_in)
        for key, value in first.items()
        if all(other.get(key) == value for other in others)
    }


def columns_in(setting: Setting) -> dict[str, str]:
    """The column of each parameter and limit that a setting names, with its key there."""
    parameters = {parameter_column(key): key for key, _ in setting.parameters}
    return parameters | {column_of(key): key for key, _ in setting.stop}


def without_columns(setting: Setting, columns: Iterable[str]) -> Setting:
    """The setting, less what it says of these columns."""
    keys = columns_in(setting) | {"algorithm": "algorithm"}
    return setting.without([keys[column] for column in columns if column in keys])


def chosen_columns(settings: Iterable[Setting]) -> dict[str, set[str]]:
    """For each algorithm, the columns that any of its settings names.

    The others hold defaults, which may vary with the instance or the budget, but are no axis.
    """
    chosen: dict[str, set[str]] = {}
    for setting in settings:
        chosen.setdefault(setting.algorithm, set()).update(columns_in(setting))
    return chosen


def budget_axes(frame: pd.DataFrame, settings: Settings) -> list[str]:
    """The limits of which some algorithm, with the same parameters, has several values."""
    budgets = frame[["setting", *LIMITS]].drop_duplicates()
    searches = [settings[label].without(EFFORTS).label for label in budgets["setting"]]
    counts = budgets[list(LIMITS)].groupby(pd.Index(searches)).nunique(dropna=False)
    return [limit for limit in LIMITS if (counts[limit] > 1).any()]


def instance_properties(
    frame: pd.DataFrame, columns: Sequence[str], settings: Settings
) -> list[str]:
    """Those of the columns that describe the instances, and so are no rivals of each other.

    A column of the user's own does if each instance has one value, and some setting has several.
    """
    named = set().union(*chosen_columns(settings.values()).values()) - {"target"}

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


def rival_columns(frame: pd.DataFrame, columns: Sequence[str], settings: Settings) -> list[str]:
    """Those of the columns whose values compete: neither limits nor properties of the instances."""
    settled = {*LIMITS, *instance_properties(frame, columns, settings)}
    return [column for column in columns if column not in settled]
