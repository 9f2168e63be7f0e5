"""Which parameters of a grid matter."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.axes import full_labels
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.blocks import Blocks, friedman
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.rank_tests import RankTests
from rcpsp_dist.analysis.statistics.significance import holm, wilcoxon
from rcpsp_dist.results.labels import split_label

EFFECT_COLUMNS = ("algorithm", "parameter", "best", "worst", "saving", "p", "p_holm", "clear")


def grids_of(frame: pd.DataFrame, keys: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each algorithm, the values of the parameters that it varies, by the groups' numbers.

    Groups that are not settings make one grid, with no name.
    """
    if list(keys) != ["setting"]:
        is_grid = keys.columns.intersection(["setting", "algorithm"]).empty
        return {"": keys.astype(object).map(plain)} if is_grid else {}
    labels = full_labels(frame)
    names, values = zip(*(split_label(labels[label]) for label in keys["setting"]), strict=True)
    grids = pd.DataFrame(list(values), index=keys.index).groupby(pd.Index(names))
    filled = {name: grid.fillna("default") for name, grid in grids}
    return {name: grid.loc[:, grid.nunique() > 1] for name, grid in filled.items()}


def effects(
    grids: dict[str, pd.DataFrame], pairing: Pairing, tests: RankTests, own_level: float
) -> pd.DataFrame:
    """A test of each parameter's values, averaged over the others', with the largest effect first.

    Unless they have their `own_level`, parameters are like pairs: `clear` only if the overall test
    has found a difference. With one parameter and a few groups, the pairs say it all.
    """
    table = pairing.table(tests.measure.values)
    rows = [
        (algorithm or None, *row)
        for algorithm, grid in grids.items()
        if grid.shape[1] > 1 or not tests.tests_all_pairs
        for row in _tests(grid, table, pairing, tests)
    ]
    found = pd.DataFrame(rows, columns=EFFECT_COLUMNS[:-2]).astype({"saving": float, "p": float})
    found["p_holm"] = holm(found["p"].to_numpy())
    found["clear"] = found["p_holm"] <= (tests.level if tests.differ else own_level or -1)
    return found.sort_values("saving", ascending=False, kind="stable")


def _tests(
    grid: pd.DataFrame, table: np.ndarray, pairing: Pairing, tests: RankTests
) -> Iterator[tuple[str, str, str, float, float]]:
    for parameter in grid:
        values, lines = _lines(grid, parameter)
        # Only a line with a run of every value compares them on equal terms.
        runs = table[:, lines]
        whole = np.isfinite(runs).all(axis=2, keepdims=True)
        if len(values) < 2 or not (used := whole.any(axis=(1, 2))).any():
            continue
        means = np.where(whole, runs, 0).sum(axis=1)[used] / whole.sum(axis=1)[used]
        of_instances = pd.DataFrame(means).groupby(pairing.instance[used]).mean().to_numpy()
        blocks, overall = (means if tests.by_seed else of_instances).round(9), of_instances.mean(0)
        if len(values) == 2:
            p = wilcoxon(blocks[:, 0] - blocks[:, 1])[0]
        else:
            p = friedman(Blocks.of_rows(blocks).ranks())
        saving = tests.measure.saving(np.ptp(overall))
        yield parameter, values[overall.argmin()], values[overall.argmax()], saving, p


def _lines(grid: pd.DataFrame, parameter: str) -> tuple[Sequence[str], np.ndarray]:
    """The parameter's values, and a row of groups for each full line of the grid along it."""
    codes, values = pd.factorize(grid[parameter])
    rests = grid.drop(columns=parameter).to_numpy()
    line = pd.factorize(pd.Series(map(tuple, rests)))[0]
    lines = np.full((line.max() + 1, len(values)), -1)
    lines[line, codes] = grid.index
    return list(values), lines[(lines >= 0).all(axis=1)]
