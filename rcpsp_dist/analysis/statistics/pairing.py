"""Lines up the runs of several groups, so that like is compared with like."""

import numpy as np
import pandas as pd


class Pairing:
    """Blocks that hold, for every group, its run with one seed on one instance.

    Seeds that the groups share go together. Other seeds are independent, so they pair in order.
    Runs that fill no block are left out: the means of unequal numbers of skewed values would
    differ in distribution, and pass for a real difference. Where a group pools settings, its runs
    with one seed share their random numbers, so a block holds their mean.

    `instance` has each block's instance, in ascending order. `block` has each run's block, or -1.
    """

    def __init__(self, instances: np.ndarray, seeds: np.ndarray, groups: np.ndarray, width: int):
        self.width = width
        self._groups = groups
        seeds, values = pd.factorize(seeds, sort=True)
        draws, draw_keys = pd.factorize(instances * len(values) + seeds, sort=True)
        cell_of_run, cells = pd.factorize(draws * width + groups, sort=True)
        draw, group = np.divmod(cells, width)
        instance = draw_keys[draw] // max(len(values), 1)

        shared_first = np.argsort(-np.bincount(draw)[draw], kind="stable")
        series = pd.Series((instance * width + group)[shared_first])
        turn = np.empty(len(cells), np.int64)
        turn[shared_first] = series.groupby(series).cumcount()
        block, block_keys = pd.factorize(instance * len(values) + turn, sort=True)

        full = np.bincount(block) == width
        self.block = np.where(full, full.cumsum() - 1, -1)[block][cell_of_run]
        self.instance = block_keys[full] // max(len(values), 1)

    def table(self, values: np.ndarray) -> np.ndarray:
        """One value a run, laid out with a row for each block and a column for each group."""
        used = self.block >= 0
        cells = self.block[used] * self.width + self._groups[used]
        means = np.bincount(cells, values[used]) / np.bincount(cells)
        return means.reshape(-1, self.width).round(12)

    def instance_means(self, table: np.ndarray) -> np.ndarray:
        """A row for each instance."""
        return np.array([rows.mean(axis=0) for rows in self.split(table).values()]).round(10)

    def split(self, table: np.ndarray) -> dict[int, np.ndarray]:
        """The rows of each instance."""
        instances, first = np.unique(self.instance, return_index=True)
        return dict(zip(instances.tolist(), np.split(table, first)[1:], strict=True))
