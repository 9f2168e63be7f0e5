"""Lines up the runs of several groups, so that like is compared with like."""

import numpy as np
import pandas as pd


class Pairing:
    """Blocks that hold, for every group, its run with one seed on one instance.

    Seeds that the groups share go together. Other seeds are independent, so they pair in order.
    Runs that fill no block are left out: the means of unequal numbers of skewed values would
    differ in distribution, and pass for a real difference. Where a group pools settings, its runs
    with one seed share their random numbers, so a block holds their mean.

    A block needs all groups, or else `fewest` of them or a seed that so many share.

    `instance` has each block's instance, in ascending order. `block` has each run's block, or -1.
    """

    def __init__(
        self,
        instances: np.ndarray,
        seeds: np.ndarray,
        groups: np.ndarray,
        width: int,
        fewest: int | None = None,
    ) -> None:
        self.width = width
        self._groups, self._instances = groups, instances
        seeds, values = pd.factorize(seeds, sort=True)
        draws, draw_keys = pd.factorize(instances * len(values) + seeds, sort=True)
        self._draws: np.ndarray | None = None
        size = len(draw_keys) * width
        is_possible = (fewest or width) <= width and 0 < size <= len(draws)
        if is_possible and np.bincount(draws * width + groups, minlength=size).all():
            # The usual case, in half the time: every group has every seed, so a seed is a block.
            self.block, self.instance = draws, draw_keys // len(values)
            return

        cell_of_run, cells = pd.factorize(draws * width + groups, sort=True)
        draw, group = np.divmod(cells, width)
        instance = draw_keys[draw] // max(len(values), 1)

        shared_first = np.argsort(-np.bincount(draw)[draw], kind="stable")
        series = pd.Series((instance * width + group)[shared_first])
        turn = np.empty(len(cells), np.int64)
        turn[shared_first] = series.groupby(series).cumcount()
        block, block_keys = pd.factorize(instance * len(values) + turn, sort=True)

        full = np.bincount(block) >= (fewest or width)
        if fewest:
            full[block[np.bincount(draw)[draw] >= fewest]] = True
        self.block = np.where(full, full.cumsum() - 1, -1)[block][cell_of_run]
        self.instance = block_keys[full] // max(len(values), 1)

        # Three groups can share seeds in ways that no one order of the blocks lines up.
        if width > 2 and len(cells) < width * len(draw_keys):
            self._draws = self.table(draws)

    def table(self, values: np.ndarray) -> np.ndarray:
        """One value a run, with a row for each block and a column for each group, NaN if absent."""
        used, size = self.block >= 0, len(self.instance) * self.width
        cells = self.block[used] * self.width + self._groups[used]
        counts = np.bincount(cells, minlength=size)
        means = np.bincount(cells, values[used], size) / np.where(counts, counts, np.nan)
        return means.reshape(-1, self.width).round(12)

    def instance_means(self, values: np.ndarray) -> np.ndarray:
        """The mean of all runs that have a value, paired or not, by instance and group."""
        known, size = ~np.isnan(values), (self._instances.max() + 1) * self.width
        cells = (self._instances * self.width + self._groups)[known]
        counts = np.bincount(cells, minlength=size)
        means = np.bincount(cells, values[known], size) / np.where(counts, counts, np.nan)
        return means.reshape(-1, self.width).round(10)

    def differences(
        self, table: np.ndarray, one: int, other: int, rows: slice = slice(None)
    ) -> tuple[np.ndarray, np.ndarray]:
        """`other` less `one`, as they would pair with no third group, and the instance of each."""
        instance = self.instance[rows]
        columns = [table[rows, one], table[rows, other]]
        if self._draws is not None:
            draws = [self._draws[rows, one], self._draws[rows, other]]
            if not np.array_equal(draws[0], draws[1], equal_nan=True):
                columns = [
                    column[_shared_first(own, theirs, instance)]
                    for column, own, theirs in zip(columns, draws, draws[::-1], strict=True)
                ]
        difference = columns[1] - columns[0]
        both = np.isfinite(difference)
        return difference[both], instance[both]


def _shared_first(own: np.ndarray, theirs: np.ndarray, instance: np.ndarray) -> np.ndarray:
    """An order of each instance's rows: the seeds of both, then the other seeds, then no seed."""
    own, theirs = (np.nan_to_num(draws, nan=-1).astype(np.int64) for draws in (own, theirs))
    kind = np.where(own < 0, 2, ~np.isin(own, theirs))
    return np.argsort((instance * 3 + kind) * (own.max() + 2) + own, kind="stable")
