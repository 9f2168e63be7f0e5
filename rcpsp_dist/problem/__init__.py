"""What an instance and a schedule are, with no word on how to find one."""

from rcpsp_dist.problem.errors import InputError, InstanceError, suggestion
from rcpsp_dist.problem.feasibility import violation
from rcpsp_dist.problem.instance import Instance
from rcpsp_dist.problem.schedule import Schedule

__all__ = ["InputError", "Instance", "InstanceError", "Schedule", "suggestion", "violation"]
