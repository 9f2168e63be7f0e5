"""Distributed experiments in resource-constrained project scheduling.

The names in `__all__` are the public API. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rcpsp_dist.version import __version__

if TYPE_CHECKING:
    from rcpsp_dist.algorithms.own.evaluator import Evaluator
    from rcpsp_dist.algorithms.result import Result
    from rcpsp_dist.algorithms.rules.attributes import attributes
    from rcpsp_dist.algorithms.rules.makespans import rule_makespans
    from rcpsp_dist.algorithms.solve import solve
    from rcpsp_dist.analysis.best import best
    from rcpsp_dist.analysis.comparison.compare import compare
    from rcpsp_dist.analysis.comparison.trend import trend
    from rcpsp_dist.analysis.figures.plot import plot
    from rcpsp_dist.analysis.ranking.result import rank
    from rcpsp_dist.analysis.report.page import write_report
    from rcpsp_dist.analysis.summary.result import summarize
    from rcpsp_dist.formats.instance_files.read_write import (
        read_instance,
        read_instances,
        write_instance,
    )
    from rcpsp_dist.kernels.lists import decode, makespans
    from rcpsp_dist.problem import InputError, Instance, MultiModeInstance, Schedule
    from rcpsp_dist.problem.generator import generate
    from rcpsp_dist.results.load import load
    from rcpsp_dist.results.merge import merge
    from rcpsp_dist.sweep.launch import run
    from rcpsp_dist.tuning.api import Tuning, tune

__all__ = [
    "Evaluator",
    "InputError",
    "Instance",
    "MultiModeInstance",
    "Result",
    "Schedule",
    "Tuning",
    "__version__",
    "attributes",
    "best",
    "compare",
    "decode",
    "generate",
    "load",
    "makespans",
    "merge",
    "plot",
    "rank",
    "read_instance",
    "read_instances",
    "rule_makespans",
    "run",
    "solve",
    "summarize",
    "trend",
    "tune",
    "write_instance",
    "write_report",
]

# Imported on first use: Ray and Numba take seconds to load, and analysis needs neither.
_MODULES = {
    "Evaluator": "algorithms.own.evaluator",
    "InputError": "problem",
    "Instance": "problem",
    "MultiModeInstance": "problem",
    "Result": "algorithms.result",
    "Schedule": "problem",
    "Tuning": "tuning.api",
    "attributes": "algorithms.rules.attributes",
    "best": "analysis.best",
    "compare": "analysis.comparison.compare",
    "decode": "kernels.lists",
    "generate": "problem.generator",
    "load": "results.load",
    "makespans": "kernels.lists",
    "merge": "results.merge",
    "plot": "analysis.figures.plot",
    "rank": "analysis.ranking.result",
    "read_instance": "formats.instance_files.read_write",
    "read_instances": "formats.instance_files.read_write",
    "rule_makespans": "algorithms.rules.makespans",
    "run": "sweep.launch",
    "solve": "algorithms.solve",
    "summarize": "analysis.summary.result",
    "trend": "analysis.comparison.trend",
    "tune": "tuning.api",
    "write_instance": "formats.instance_files.read_write",
    "write_report": "analysis.report.page",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
