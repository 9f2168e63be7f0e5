"""The evaluator's methods that make lists, as Python calls them."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.own import moves, random_lists
from rcpsp_dist.algorithms.own.operations import State
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.lists import as_orders
from rcpsp_dist.problem import Instance

_draw_uniform = entry_point(random_lists.draw_uniform)
_draw_biased = entry_point(moves.draw_biased)
_shift_jobs = entry_point(moves.shift_jobs)
_cross_lists = entry_point(moves.cross_lists)
_sort_jobs = entry_point(moves.sort_jobs)


class ListMaker:
    """The base of `Evaluator`. From permissible lists it makes permissible ones."""

    def __init__(self, instance: Instance, state: State) -> None:
        self._instance, self._state = instance, state

    def random_orders(self, count: int) -> np.ndarray:
        """Draws lists, with each job picked uniformly among the eligible.

        Args:
            count: How many.

        Returns:
            A permissible list a row.
        """
        _draw_uniform(self._state, made := self._lists(count))
        return made

    def biased_orders(self, count: int, bias: int = 1) -> np.ndarray:
        """Draws lists as `sampling` does, where an urgent job is likelier to be picked.

        Args:
            count: How many.
            bias: The power of its regret by which a job is weighted.

        Returns:
            A permissible list a row.
        """
        _draw_biased(self._state, operator.index(bias), made := self._lists(count))
        return made

    def shifted(self, orders: ArrayLike, count: int = 1) -> np.ndarray:
        """Moves random jobs to random places between their predecessors and successors.

        Args:
            orders: One list, or a list a row.
            count: How many jobs of each list move.

        Returns:
            The new lists, in the shape of `orders`.

        Raises:
            ValueError: If a list does not hold each job once.
        """
        rows = self._rows(orders)
        _shift_jobs(self._state, rows, operator.index(count), made := self._lists(len(rows)))
        return made.reshape(np.shape(orders))

    def crossed(self, heads: ArrayLike, tails: ArrayLike) -> np.ndarray:
        """One-point crossover, at a random cut.

        Args:
            heads: One list, or a list a row. A child begins as this does.
            tails: As many. A child has its other jobs in this order.

        Returns:
            The children, in the shape of `heads`.

        Raises:
            ValueError: If a list does not hold each job once, or the shapes differ.
        """
        rows = self._rows(heads)
        _cross_lists(self._state, rows, self._rows(tails), made := self._lists(len(rows)))
        return made.reshape(np.shape(heads))

    def ordered_by(self, keys: ArrayLike) -> np.ndarray:
        """Lists the jobs by ascending key, where each waits for its predecessors.

        Args:
            keys: A number for each job, or rows of them. Keys within a billionth of their row's
                range may tie, and ties keep topological order.

        Returns:
            Permissible lists, in the shape of `keys`.

        Raises:
            ValueError: If a key is missing or not finite.
        """
        rows = np.array(keys, float, order="C", ndmin=2)
        if rows.ndim != 2:
            raise ValueError(f"expected a key for each job, or rows of them, not {rows.shape}")
        _sort_jobs(self._state, rows, made := self._lists(len(rows)))
        return made.reshape(np.shape(keys))

    def _rows(self, orders: ArrayLike) -> np.ndarray:
        return as_orders(self._instance, orders, 1 if np.ndim(orders) == 1 else 2)

    def _lists(self, count: int) -> np.ndarray:
        return np.empty((count, self._instance.jobs), np.int64)
