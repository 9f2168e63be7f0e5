"""A comparison in a few sentences, the bad news first."""

from collections.abc import Mapping

import pandas as pd

from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.comparison import TOGETHER, Changes
from rcpsp_dist.analysis.text.setting_names import factor_out
from rcpsp_dist.analysis.text.wording import compact, p_clause
from rcpsp_dist.problem.text import counted, listing

FINDINGS = ("worse", "missing", "slower")

_LONGEST_ERROR = 200
_NAMED = 2
_LEAST_SECONDS = 1  # below this, one stall of the machine multiplies a night's time


def findings_of(changes: Changes) -> tuple[str, ...]:
    """Those of `FINDINGS` that hold."""
    holds = {
        "worse": changes.verdict == "worse",
        "missing": changes.table["runs_missing"].any(),
        "slower": changes.tests["slower"].any(),
    }
    return tuple(finding for finding in FINDINGS if holds[finding])


def conclusion_of(changes: Changes, labels: Mapping[str, str]) -> str:
    """It says "No regression" only if nothing is worse, slower, missing or crashed."""
    names, tests = _names(changes.table, labels), changes.tests
    worse, better = (_changed(tests, verdict, names) for verdict in ("worse", "better"))
    bad_news = [
        f"Regression: makespans are worse for {worse}." if worse else "",
        _slower(changes, names),
        _crashed(changes),
        _missing(changes.table, names),
    ]
    sentences = list(filter(None, bad_news)) or ["No regression."]
    pairs = f"{counted(int(changes.table['pairs'].sum()), 'pair')} of runs"
    if better:
        sentences.append(f"Makespans are better for {better}.")
    elif changes.verdict == "same":
        sentences.append(f"The makespans are identical in {pairs}.")
    elif changes.verdict == "unclear":
        sentences.append(f"There is no clear change in the makespans of {pairs}.")
    return " ".join(sentences)


def times(ratio: float) -> str:
    """A ratio of times, to the precision that a clock gives it."""
    return f"{ratio:.1f}" if 0.1 <= ratio < 9.95 else compact(float(f"{ratio:.2g}"))


def _names(table: pd.DataFrame, labels: Mapping[str, str]) -> dict[int, str]:
    settings = [plain(labels[setting]) for setting in table["setting"]]
    if table["setting"].nunique() > 1:
        settings = factor_out(settings)[1]
    sets = map(plain, table["instance_set"])
    names = {row: f"{settings[row]} on {name}" for row, name in enumerate(sets)}
    return names | {TOGETHER: "all runs taken together"}


def _changed(tests: pd.DataFrame, verdict: str, names: Mapping[int, str]) -> str:
    if verdict not in {*tests["verdict"]}:
        return ""
    found = tests[tests["verdict"] == verdict].sort_values("change", key=abs, ascending=False)
    found = found.drop(index=TOGETHER, errors="ignore") if len(found) > 1 else found
    described = (
        f"{names[row.Index]} (by {compact(abs(row.change))} points, {p_clause(row.p_holm)})"
        for row in found.itertuples()
    )
    return listing(described, _NAMED)


def _slower(changes: Changes, names: Mapping[int, str]) -> str:
    tests = changes.tests
    if not tests["slower"].any():
        return _perhaps_slower(changes)
    found = tests[tests["slower"]].sort_values("time_ratio", ascending=False)
    if TOGETHER in found.index:
        everywhere = len(found) in (1, len(tests))
        found = found.loc[[TOGETHER]] if everywhere else found.drop(index=TOGETHER)
    described = (
        f"{names[row.Index]} ({times(row.time_ratio)} times as long, {p_clause(row.p_slower)})"
        for row in found.itertuples()
    )
    return f"Slower: {listing(described, _NAMED)}."


def _perhaps_slower(changes: Changes) -> str:
    """A few runs can take most of a night's time, and still be too few for a test."""
    if changes.tests.empty or (overall := changes.tests.iloc[-1])["new_seconds"] < _LEAST_SECONDS:
        return ""
    ratio = max(overall["time_ratio"], 1 + overall["seconds_change"] / 100)
    if not ratio > 2 * (1 + changes.criteria.time_tolerance / 100):
        return ""
    return (
        f"Perhaps slower: the new runs took {times(ratio)} times as long, "
        "but too few of them did for a test to show it."
    )


def _crashed(changes: Changes) -> str:
    if changes.errors.empty:
        return ""
    crashed = int(changes.errors.sum())
    tried = crashed + int(changes.table[["pairs", "runs_added"]].to_numpy().sum())
    error = plain(changes.errors.index[0])
    error = f"{error[:_LONGEST_ERROR]}..." if len(error) > _LONGEST_ERROR else error
    others = ", among others" if len(changes.errors) > 1 else ""
    return f"Crashed: {crashed:,} of {counted(tried, 'new run')} failed ({error}{others})."


def _missing(table: pd.DataFrame, names: Mapping[int, str]) -> str:
    if not len(lacking := table.index[table["runs_missing"] > 0]):
        return ""
    total = counted(int(table["runs_missing"].sum()), "run")
    return f"Missing: {total}, of {listing(map(names.__getitem__, lacking), _NAMED)}."
