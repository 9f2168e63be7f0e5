"""A search under `numba.njit`. Once this is imported, Numba knows instances and evaluators."""

from rcpsp_dist.algorithms.own.compiled import evaluator, instance
from rcpsp_dist.algorithms.own.compiled.search import ready

__all__ = ["evaluator", "instance", "ready"]
