"""A search under `numba.njit`. Once this is imported, Numba knows instances and evaluators."""

from rcpsp_dist.algorithms.own.compiled import evaluator, instance
from rcpsp_dist.algorithms.own.compiled.search import is_jitted, ready

__all__ = ["evaluator", "instance", "is_jitted", "ready"]
