"""Whether the makespans of a new sweep are worse than those of an old one."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis import significance
from rcpsp_dist.analysis.measures import gap
from rcpsp_dist.analysis.pairing import Pairing
from rcpsp_dist.analysis.reading import Source
from rcpsp_dist.analysis.runs import group, percent_over, select
from rcpsp_dist.analysis.wording import compact, count, factor_out, listing, p_clause, plain
from rcpsp_dist.problem import InputError

_ROW = ["instance_set", "setting"]
_COUNTS = [
    "pairs",
    "instances",
    "instances_better",
    "instances_worse",
    "runs_missing",
    "runs_added",
]
_COLUMNS = [*_ROW, "verdict", "old", "new", "change", "p", "p_holm", *_COUNTS]
_COLUMNS += ["worst_instance", "seconds_change"]
_READ = [*_ROW, "instance", "instance_hash", "seed", "seconds"]
_READ += ["gap_critical_path", "makespan", "best_known"]


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found. `table` has a row for each instance set and setting.

    `verdict` is the first of `worse`, `better`, `unclear` and `same` that holds anywhere. The
    table's `old`, `new` and `change` are in % over `reference`.
    """

    verdict: str
    conclusion: str
    reference: str
    table: pd.DataFrame = field(repr=False)
    notes: list[str]

    @property
    def regressed(self) -> bool:
        """Whether any makespans got significantly worse."""
        return self.verdict == "worse"


def compare(
    old: Source, new: Source, *, level: float = significance.LEVEL, tolerance: float = 0.0
) -> Comparison:
    """Tests each setting on each instance set for a change in its mean gap, and all together.

    `old` and `new` are DataFrames from `load`, or anything that `load` takes. Runs pair by
    instance, setting and seed. `level` bounds the chance of any false claim. A change of no more
    than `tolerance` points of gap does not count.

    Raises `InputError` if the two have no setting and instance in common.
    """
    significance.check_level(level)
    if not tolerance >= 0:
        raise InputError(f"the tolerance must be 0 or more, not {tolerance}")
    runs, notes = _both(old, new)
    measure = gap(runs)
    runs["row"], table = group(runs, _ROW)
    cells = group(runs, ["row", "instance_hash"])[0]
    pairing = Pairing(cells, runs["seed"].to_numpy(), runs["is_new"].to_numpy(int), 2)
    if not len(pairing.instance):
        raise InputError(f"nothing to compare: {_why_apart(runs)}")
    pairs = _pairs(runs, pairing, measure.values)

    figures = {row: _figures(rows) for row, rows in pairs.groupby("row")}
    table = table.join(pd.DataFrame.from_dict(figures, orient="index"))
    unpaired = runs[pairing.block < 0]
    table["runs_missing"] = unpaired.loc[~unpaired["is_new"], "row"].value_counts()
    table["runs_added"] = unpaired.loc[unpaired["is_new"], "row"].value_counts()
    table[_COUNTS] = table[_COUNTS].fillna(0).astype(int)

    # A small loss in every setting may show only in their sum.
    tests = table.loc[list(figures), ["change", "p"]]
    if len(tests) > 1:
        together = _figures(pairs)
        tests.loc[-1] = [together["change"], together["p"]]
    tests["p_holm"] = significance.holm(tests["p"].to_numpy())
    clear = (tests["p_holm"] <= level) & (tests["change"].abs() > tolerance)
    tests["verdict"] = np.where(clear, np.where(tests["change"] > 0, "worse", "better"), "unclear")
    table = table.join(tests[["p_holm", "verdict"]])
    table.loc[table["identical"].eq(True), "verdict"] = "same"
    absent = pd.Series(np.where(table["runs_missing"] > 0, "missing", "added"))
    table["verdict"] = table["verdict"].fillna(absent)

    fewest = significance.fewest_pairs(len(tests), level)
    if weak := int(table["pairs"].between(1, fewest - 1).sum()):
        notes.append(
            f"In {count(weak, 'row')} no change could be significant: that takes {fewest} pairs."
        )
    conclusion = _conclusion(table, tests, pairs)
    found = {*tests.loc[clear, "verdict"], *table["verdict"]}
    verdict = next(word for word in ("worse", "better", "unclear", "same") if word in found)
    return Comparison(verdict, conclusion, measure.reference, table[_COLUMNS], notes)


def _both(old: Source, new: Source) -> tuple[pd.DataFrame, list[str]]:
    """The runs of both. What is known of an instance is made the same on both sides."""
    sides = {"Old": select(old), "New": select(new)}
    notes = [f"{side} runs: {note}" for side, runs in sides.items() for note in runs.notes]
    frames = [runs.frame[_READ].assign(is_new=side == "New") for side, runs in sides.items()]
    for side, frame in zip(sides, frames, strict=True):
        if frame.empty:
            raise InputError(f"nothing to compare: the {side.lower()} sweep has no runs")
    runs = pd.concat(frames, ignore_index=True)
    instances = runs.groupby("instance_hash", observed=True)
    runs["instance_set"] = instances["instance_set"].transform("last")
    runs["gap_best_known"] = percent_over(
        runs["makespan"], instances["best_known"].transform("min")
    )
    return runs, notes


def _why_apart(runs: pd.DataFrame) -> str:
    old, new = (runs[runs["is_new"] == side] for side in (False, True))
    if set(old["setting"]).isdisjoint(new["setting"]):
        examples = [plain(side["setting"].iloc[0]) for side in (old, new)]
        return f"no setting is in both (the old has '{examples[0]}', the new '{examples[1]}')"
    return "no setting ran on the same instance in both"


def _pairs(runs: pd.DataFrame, pairing: Pairing, gaps: np.ndarray) -> pd.DataFrame:
    paired = runs.assign(block=pairing.block)[(pairing.block >= 0) & runs["is_new"]]
    pairs = paired.drop_duplicates("block").sort_values("block")
    pairs = pairs[["row", "instance", "instance_hash", "seed"]].copy()
    pairs[["old", "new"]] = pairing.table(gaps)
    pairs[["old_seconds", "new_seconds"]] = pairing.table(runs["seconds"].to_numpy(float))
    pairs["change"] = pairs["new"] - pairs["old"]
    return pairs


def _figures(pairs: pd.DataFrame) -> dict[str, Any]:
    """Instances weigh equally. Settings that share a seed are not independent, so flip as one."""
    instances = pairs.groupby("instance_hash", observed=True)
    means = instances[["old", "new", "change"]].mean().round(10)
    weighted = pairs["change"] / instances["change"].transform("size")
    draws = weighted.groupby([pairs["instance_hash"], pairs["seed"]], observed=True).sum()
    worse = means["change"] > 0
    before, after = pairs["old_seconds"].sum(), pairs["new_seconds"].sum()
    return {
        **means.mean(),
        "p": significance.sign_flip(draws.to_numpy()),
        "identical": not pairs["change"].any(),
        "pairs": len(pairs),
        "instances": len(means),
        "instances_better": (means["change"] < 0).sum(),
        "instances_worse": worse.sum(),
        "worst_instance": instances["instance"].first()[means["change"].idxmax()]
        if worse.any()
        else None,
        "seconds_change": 100 * (after / before - 1) if before else np.nan,
    }


def _conclusion(table: pd.DataFrame, tests: pd.DataFrame, pairs: pd.DataFrame) -> str:
    settings = [plain(setting) for setting in table["setting"]]
    if table["setting"].nunique() > 1:
        settings = factor_out(settings)[1]
    sets = map(plain, table["instance_set"])
    names = {row: f"{settings[row]} on {name}" for row, name in enumerate(sets)}

    def changes(verdict: str) -> str:
        found = tests[tests["verdict"] == verdict].sort_values("change", key=abs, ascending=False)
        found = found.drop(index=-1, errors="ignore") if len(found) > 1 else found
        described = (
            f"{names.get(row.Index, 'all runs taken together')} "
            f"(by {compact(abs(row.change))} points, {p_clause(row.p_holm)})"
            for row in found.itertuples()
        )
        return listing(described, 2)

    worse, better = changes("worse"), changes("better")
    sentences = [f"Regression: makespans are worse for {worse}." if worse else "No regression."]
    if better:
        sentences.append(f"Makespans are better for {better}.")
    if not pairs["change"].any():
        sentences.append(f"The makespans are identical in {count(len(pairs), 'pair')} of runs.")
    elif not worse and not better:
        sentences.append(f"There is no clear change in {count(len(pairs), 'pair')} of runs.")
    if len(lacking := table.index[table["runs_missing"] > 0]):
        total = count(int(table["runs_missing"].sum()), "run")
        sentences.append(f"Missing: {total}, of {listing(map(names.__getitem__, lacking), 2)}.")
    return " ".join(sentences)
