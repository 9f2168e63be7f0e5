"""Whether the makespans of a new sweep are worse than those of an old one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.statistics import significance
from rcpsp_dist.analysis.statistics.measures import Reference, gap
from rcpsp_dist.analysis.statistics.pairing import Pairing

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


@dataclass(frozen=True, eq=False)
class Changes:
    """`tests` has the rows of `table` that were tested, and at -1 all of them together.

    A row with fewer than `fewest_pairs` could show no change.
    """

    verdict: str
    reference: Reference
    table: pd.DataFrame
    tests: pd.DataFrame
    pairs: pd.DataFrame
    fewest_pairs: int


def changes_in(runs: pd.DataFrame, level: float, tolerance: float) -> Changes:
    """Tests the runs of `select_both`."""
    measure = gap(runs)
    runs["row"], table = group(runs, _ROW)
    cells = group(runs, ["row", "instance_hash"])[0]
    pairing = Pairing(cells, runs["seed"].to_numpy(), runs["is_new"].to_numpy(int), 2)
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

    found = {*tests.loc[clear, "verdict"], *table["verdict"]}
    verdict = next(word for word in ("worse", "better", "unclear", "same") if word in found)
    fewest = significance.fewest_pairs(len(tests), level)
    return Changes(verdict, measure.reference, table[_COLUMNS], tests, pairs, fewest)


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
