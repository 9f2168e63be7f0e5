"""What an instance and a schedule are, with no word on how to find one."""

from collections.abc import Mapping
from typing import Any

from rcpsp_dist.problem.base import DEFINITION_COLUMNS, Problem, Schedule
from rcpsp_dist.problem.errors import InputError, InstanceError, suggestion
from rcpsp_dist.problem.instance import Instance
from rcpsp_dist.problem.multi_mode import MultiModeInstance

__all__ = [
    "DEFINITION_COLUMNS",
    "InputError",
    "Instance",
    "InstanceError",
    "MultiModeInstance",
    "Problem",
    "Schedule",
    "from_definition",
    "suggestion",
]


def from_definition(name: str, columns: Mapping[str, Any]) -> Problem:
    """The instance whose `definition` gave these columns. Those that are None may be left out."""
    shared = columns["capacities"], columns["successors"], name
    if columns.get("mode_durations") is None:
        return Instance(columns["durations"], columns["demands"], *shared)
    return MultiModeInstance(
        columns["mode_durations"],
        columns["mode_demands"],
        *shared,
        consumptions=columns["consumptions"],
        stocks=columns["stocks"],
    )
