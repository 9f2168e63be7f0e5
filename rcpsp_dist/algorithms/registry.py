"""The algorithms by name."""

from pathlib import Path

from rcpsp_dist.algorithms.algorithm import BUILT_IN_FOR, SINGLE_MODE, Algorithm, built_in
from rcpsp_dist.algorithms.own.code import from_file
from rcpsp_dist.problem import InputError, suggestion

DEFAULT_ALGORITHM = "bidirectional_ga"

BUILT_IN = BUILT_IN_FOR[SINGLE_MODE]


def find_algorithm(name: str, folder: Path | None = None) -> Algorithm:
    """A built-in algorithm, or `module:function` from a folder (by default the working one)."""
    if ":" in name:
        return from_file(name, folder or Path())
    if name not in BUILT_IN:
        raise InputError(f"unknown algorithm '{name}'; {suggestion(name, BUILT_IN)}")
    return built_in(name)
