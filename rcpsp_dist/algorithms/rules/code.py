"""Rules as instructions for one jitted loop, so that a new rule needs no compiling.

Values lie in a table with a column a job. Its rows hold the attributes, then the values of rules
that are functions, then the results of instructions. The parts of a rule that are static are
worked out once, and only the rest at each decision.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.rules.attributes import DYNAMIC, STATIC, demand_shares, static_values
from rcpsp_dist.algorithms.rules.expressions import OPERATORS, Operation, Tree
from rcpsp_dist.kernels.compiler import kernel
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.problem import Instance
from rcpsp_dist.problem.arrays import job_values

Function = Callable[[Instance], ArrayLike]

ROWS = {name: row for row, name in enumerate((*DYNAMIC, *STATIC))}

_ADD, _SUB, _MUL, _DIV, _MIN, _MAX, _ABS, _NUMBER = range(len(OPERATORS) + 1)

_INSTRUCTION = np.dtype(
    [("operator", "u4"), ("target", "u4"), ("left", "u4"), ("right", "u4"), ("number", "f8")],
    align=True,
)
# A rule's static instructions run from `begin` to `dynamic`, and the others from there to `end`.
# `needs` has the bit of each dynamic attribute's row that it reads.
_RULE = np.dtype([(name, "i8") for name in ("begin", "dynamic", "end", "result", "needs")])


@by_reference
class Rules(NamedTuple):
    """Some rules, and their table for one instance."""

    rules: np.ndarray
    instructions: np.ndarray
    table: np.ndarray
    time_unit: int
    shares: np.ndarray  # each job's demands, as shares of capacity
    remaining: np.ndarray  # by resource: the work of the jobs that are not placed yet


class Code:
    """The instructions of some rules, for any instance."""

    def __init__(self, rules: Sequence[Tree | Function]) -> None:
        self._functions = [rule for rule in rules if callable(rule)]
        self._static_names = {"latest_start"}  # which `worst_delay` reads
        self._first_result = self._rows = len(ROWS) + len(self._functions)
        function_rows = iter(range(len(ROWS), self._first_result))
        instructions: list[tuple[float, ...]] = []
        records = []
        for rule in rules:
            static: list[tuple[float, ...]] = []
            dynamic: list[tuple[float, ...]] = []
            if callable(rule):
                result, needs = next(function_rows), 0
            else:
                result, needs = self._translate(rule, static, dynamic)
            begin = len(instructions)
            instructions += static + dynamic
            records.append((begin, begin + len(static), len(instructions), result, needs))
        self._rules = np.array(records, _RULE)
        self._instructions = np.array(instructions, _INSTRUCTION)

    def on(self, instance: Instance) -> Rules:
        """The rules with a table of their own. Raises whatever a function of the user's does."""
        table, value_of = np.empty((self._rows, instance.jobs)), static_values(instance)
        for name in self._static_names:
            table[ROWS[name]] = value_of(name)
        for row, function in enumerate(self._functions, len(ROWS)):
            name = getattr(function, "__name__", repr(function))
            table[row] = job_values(function(instance), instance.jobs, f"what {name} returns")
        shares = demand_shares(instance)
        remaining = np.empty(shares.shape[1])
        return Rules(self._rules, self._instructions, table, instance.time_unit, shares, remaining)

    def _translate(
        self, tree: Tree, static: list[tuple[float, ...]], dynamic: list[tuple[float, ...]]
    ) -> tuple[int, int]:
        """Adds the tree's instructions. Returns the row of its value, and what it `needs`."""
        if isinstance(tree, str):
            if tree in DYNAMIC:
                return ROWS[tree], 1 << ROWS[tree]
            self._static_names.add(tree)
            return ROWS[tree], 0
        if isinstance(tree, Operation):
            left, left_needs = self._translate(tree.left, static, dynamic)
            right, right_needs = self._translate(tree.right, static, dynamic)
            operator, number, needs = OPERATORS.index(tree.operator), 0.0, left_needs | right_needs
        else:
            operator, left, right, number, needs = _NUMBER, 0, 0, tree, 0
        target = self._first_result + len(static) + len(dynamic)
        self._rows = max(self._rows, target + 1)
        (dynamic if needs else static).append((operator, target, left, right, number))
        return target, needs


@kernel
def execute(rules: Rules, begin: int, end: int, jobs: np.ndarray) -> None:
    """Carries out some instructions for these jobs. NaN passes through every operator."""
    for instruction in rules.instructions[begin:end]:
        operator, target = instruction.operator, rules.table[instruction.target]
        left, right = rules.table[instruction.left], rules.table[instruction.right]
        if operator == _NUMBER:
            for job in jobs:
                target[job] = instruction.number
        elif operator == _ADD:
            for job in jobs:
                target[job] = left[job] + right[job]
        elif operator == _SUB:
            for job in jobs:
                target[job] = left[job] - right[job]
        elif operator == _MUL:
            for job in jobs:
                target[job] = left[job] * right[job]
        elif operator == _DIV:
            for job in jobs:
                target[job] = left[job] / right[job] if right[job] != 0 else 1.0
        elif operator == _ABS:
            for job in jobs:
                target[job] = abs(left[job])
        else:
            sign = 1.0 if operator == _MIN else -1.0
            for job in jobs:
                one, other = left[job], right[job]
                target[job] = one if (sign * one <= sign * other) | (one != one) else other
