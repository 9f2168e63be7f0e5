"""The algorithms by name."""

from importlib import import_module
from pathlib import Path

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.modules import from_file
from rcpsp_dist.problem import InputError, suggestion

DEFAULT_ALGORITHM = "bidirectional_ga"

# Each is a module of this package that defines ALGORITHM.
BUILT_IN = (
    "ga",
    "bidirectional_ga",
    "annealing",
    "tabu",
    "scatter",
    "vns",
    "sampling",
    "cpsat",
)


def find_algorithm(name: str, folder: Path | None = None) -> Algorithm:
    """A built-in algorithm, or `module:function` from a folder (by default the working one)."""
    if ":" in name:
        return from_file(name, folder or Path())
    if name not in BUILT_IN:
        raise InputError(f"unknown algorithm '{name}'; {suggestion(name, BUILT_IN)}")
    return import_module(f"{__package__}.{name}").ALGORITHM
