"""Many rules on many instances, for those who learn rules."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import cast

import numpy as np

from rcpsp_dist.algorithms.own.code import from_file
from rcpsp_dist.algorithms.priority_rule import FunctionRule, function_rule
from rcpsp_dist.algorithms.rules.attributes import single_mode
from rcpsp_dist.algorithms.rules.code import Code, Function, Rules
from rcpsp_dist.algorithms.rules.expressions import Tree, parse_rule
from rcpsp_dist.algorithms.rules.scheme import NO_BIAS, order_by_rule
from rcpsp_dist.algorithms.solve import checked_cpus
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.priorities import is_parallel
from rcpsp_dist.kernels.project import FORWARD, Project, project_of
from rcpsp_dist.kernels.rng import new_rng
from rcpsp_dist.kernels.serial import decode_serial
from rcpsp_dist.kernels.workspace import LOCKSTEP, Workspace, new_workspace
from rcpsp_dist.problem import Instance, Problem

_RULES_A_TASK = 1024  # few enough that Ctrl-C soon takes effect


def rule_makespans(
    instances: Iterable[Instance] | Instance,
    rules: Iterable[str | Function] | str | Function,
    scheme: str = "parallel",
    cpus: int = 1,
) -> np.ndarray:
    """The makespan that each priority rule gives on each instance, in one pass.

    No rule is compiled, so it suits genetic programming. Give it many rules at once.

    Args:
        instances: Single-mode instances.
        rules: Each is a rule's name, an expression, `module:function` for a file in the working
            folder, or a function from an instance to a value a job. A tree of DEAP's will do too.
        scheme: `parallel` or `serial`.
        cpus: How many cores to use. The result does not depend on it.

    Returns:
        An integer array with a row a rule and a column an instance.

    Raises:
        InputError: On a mistake in a rule, an unknown scheme, or a multi-mode instance.

    Example:
        >>> import rcpsp_dist as rd
        >>> instance = rd.Instance([1, 1, 2], [[1], [1], [1]], [2], [[], [], []])
        >>> rd.rule_makespans([instance], ["spt", "latest_start - 2 * demand_mean"]).tolist()
        [[3], [2]]
    """
    parallel, cpus = is_parallel(scheme), checked_cpus(cpus)
    listed = list(
        map(single_mode, [instances] if isinstance(instances, Problem | str) else instances)
    )
    read = list(map(_read, [rules] if isinstance(rules, str) or callable(rules) else rules))
    code, result = Code(read), np.empty((len(listed), len(read)), np.int64)

    def fill(column: int, first: int) -> None:
        instance, makespans = listed[column], result[column, first : first + size]
        project, orders = project_of(instance), np.empty((LOCKSTEP, instance.jobs), np.uint32)
        work, rng = new_workspace(project), new_rng(instance, seed=0)
        _makespans(project, work, code.on(instance), first, parallel, rng, orders, makespans)

    size = max(1, min(_RULES_A_TASK, len(read) * len(listed) // cpus))
    tasks = [
        (column, first) for column in range(len(listed)) for first in range(0, len(read), size)
    ]
    if cpus == 1:
        for task in tasks:
            fill(*task)
    else:
        with ThreadPoolExecutor(cpus) as threads:
            list(threads.map(lambda task: fill(*task), tasks))
    return result.T.copy()


def _read(rule: object) -> Tree | Function:
    if callable(rule):
        return rule
    if ":" in (text := str(rule)):
        return cast(FunctionRule, from_file(text, Path(), build=function_rule)).function
    return parse_rule(text)


@entry_point
def _makespans(
    project: Project,
    work: Workspace,
    rules: Rules,
    first: int,
    parallel: bool,
    rng: np.ndarray,
    orders: np.ndarray,
    makespans: np.ndarray,
) -> None:
    seeded = rng[0]
    for row in range(0, len(makespans), LOCKSTEP):
        count = min(LOCKSTEP, len(makespans) - row)
        for slot in range(count):
            rng[0] = seeded  # so that no rule's result depends on the others
            index = first + row + slot
            order_by_rule(project, work, rules, index, parallel, NO_BIAS, rng, orders[slot])
        decode_serial(project, work, FORWARD, orders[:count], False)
        for slot in range(count):
            makespans[row + slot] = work.makespans[slot] * rules.time_unit
