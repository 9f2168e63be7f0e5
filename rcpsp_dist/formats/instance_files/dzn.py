"""Data for the RCPSP model of the MiniZinc benchmarks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from rcpsp_dist.formats.errors import FormatError, other_problem, quoted
from rcpsp_dist.formats.instance_files.draft import Draft, check_size
from rcpsp_dist.formats.instance_files.dzn_syntax import COMMENT, Array, Bound, Parser, Span
from rcpsp_dist.formats.limits import MAX_DEMANDS, MAX_JOBS
from rcpsp_dist.problem import Instance

_MEANINGS = {
    "n_res": "the count of resources",
    "rc": "the capacities",
    "n_tasks": "the count of jobs",
    "d": "the durations",
    "rr": "the demands",
    "suc": "the successors",
}
_OTHER_MODELS = {
    "several modes": r"n_opt|modes|mdur|mrreq",
    "nonrenewable resources": r"rtype",
    "time lags (RCPSP/max)": r"dcons|n_dc",
    "deadlines": r"deadlines?",
    "release dates": r"release\w*",
    "calendars": r"cal|calendars?",
    "skills": r"has_skills|n_skills|nSkills",
}

Statements = dict[str, tuple[int, int | Array]]  # line and value, by name


def parse(text: str, name: str) -> Instance:
    """Raises `FormatError` unless the text is exactly one instance."""
    _refuse_other_models(text)
    statements = _statements(text)
    data = _Data(statements, _count(statements, "n_tasks", "d"), _count(statements, "n_res", "rc"))
    durations = data.numbers("d", data.jobs)
    capacities = data.numbers("rc", data.resources)
    if not durations:
        raise FormatError("a project needs at least one job", statements["d"][0])
    by_resource = data.numbers("rr", data.resources, data.jobs)
    return Draft(
        numbers=range(1, data.jobs + 1),
        durations=durations,
        demands=[by_resource[job :: data.jobs] for job in range(data.jobs)],
        capacities=capacities,
        successors=data.successors(),
        demand_lines=[statements["d" if length < 0 else "rr"][0] for length in durations],
        successor_lines=_array(statements, "suc").lines,
        capacity_line=statements["rc"][0],
    ).instance(name)


def _refuse_other_models(text: str) -> None:
    names = set(re.findall(r"\b(\w++)\s*+=", COMMENT.sub(" ", text)))
    for feature, pattern in _OTHER_MODELS.items():
        for name in sorted(names):
            if re.fullmatch(pattern, name):
                raise other_problem(f"{feature}, in '{name}'")


def _statements(text: str) -> Statements:
    parser = Parser(text)
    statements: Statements = {}
    while name := parser.name():
        line = parser.line
        if name not in _MEANINGS:
            raise FormatError(
                f"{quoted(name)} is no part of the RCPSP model ({', '.join(_MEANINGS)}), "
                "so the file may describe another problem",
                line,
            )
        if name in statements:
            raise FormatError(f"'{name}' is already given on line {statements[name][0]}", line)
        value = parser.value(limit=MAX_DEMANDS if name == "rr" else MAX_JOBS)
        if isinstance(value, int):
            check_size(value * (name == "n_tasks"), value * (name == "n_res"), line=line)
        statements[name] = line, value
    return statements


def _array(statements: Statements, name: str) -> Array:
    if name not in statements:
        raise FormatError(f"'{name}', {_MEANINGS[name]}, is missing; is the file truncated?")
    line, value = statements[name]
    if isinstance(value, int):
        raise FormatError(f"'{name}', {_MEANINGS[name]}, must be an array", line)
    return value


def _count(statements: Statements, name: str, counted: str) -> int:
    line, value = statements.get(name) or (0, len(_array(statements, counted).elements))
    if not isinstance(value, int) or value < 0:
        raise FormatError(f"'{name}', {_MEANINGS[name]}, must be a number, 0 or more", line)
    return value


@dataclass
class _Data:
    """The arrays, checked against the counts."""

    statements: Statements
    jobs: int
    resources: int

    def numbers(self, name: str, *shape: int) -> list[int]:
        array = self._shaped(name, shape)
        numbers = []
        for element, line in zip(array.elements, array.lines, strict=True):
            if not isinstance(element, int):
                raise FormatError(f"'{name}' must hold numbers, not sets", line)
            numbers.append(element)
        return numbers

    def successors(self) -> list[list[int]]:
        array = self._shaped("suc", (self.jobs,))
        sets, arcs = [], 0
        for element, line in zip(array.elements, array.lines, strict=True):
            if isinstance(element, int):
                raise FormatError(f"'suc' must hold sets, such as {{{element}}}", line)
            sets.append([self._range(span, line) for span in element])
            arcs += sum(map(len, sets[-1]))
            check_size(arcs=arcs, line=line)
        return [[job for span in spans for job in span] for spans in sets]

    def _shaped(self, name: str, shape: tuple[int, ...]) -> Array:
        array, line = _array(self.statements, name), self.statements[name][0]
        size = shape[0] * shape[-1] if len(shape) == 2 else shape[0]
        stated = [self._range(index_set, line) for index_set in array.index_sets]
        wanted = [range(1, length + 1) for length in shape]
        if stated and stated != wanted:
            raise FormatError(
                f"'{name}' is indexed by {_spelled(stated)}, not by {_spelled(wanted)}"
                + (" (resources, then jobs)" if name == "rr" else ""),
                line,
            )
        if len(array.elements) != size:
            raise FormatError(f"'{name}' has {len(array.elements)} entries, not {size}", line)
        if len(shape) == 2 and not stated and min(shape) > 1:
            raise FormatError(f"'{name}' needs rows: write it as [| ... | ... |]", line)
        return array

    def _range(self, span: Span | str, line: int) -> range:
        if isinstance(span, str):
            span = (1, {"Res": "n_res", "Tasks": "n_tasks"}.get(span, f"{span} as a set"))
        return range(self._value(span[0], line), self._value(span[1], line) + 1)

    def _value(self, bound: Bound, line: int) -> int:
        if isinstance(bound, int):
            return bound
        if bound not in ("n_tasks", "n_res"):
            raise FormatError(f"{quoted(bound)} is not defined", line)
        return self.jobs if bound == "n_tasks" else self.resources


def _spelled(ranges: list[range]) -> str:
    return " x ".join(f"{span.start}..{span.stop - 1}" for span in ranges)


def render(instance: Instance) -> str:
    """The instance as data for MiniZinc's RCPSP model."""

    def listed(values: Iterable[int]) -> str:
        return ", ".join(map(str, values))

    demands = "\n      | ".join(map(listed, instance.demands.T))
    successors = (f"{{{listed(job + 1 for job in after)}}}" for after in instance.successors)
    values = {
        "n_res": instance.resources,
        "rc": f"[{listed(instance.capacities)}]",
        "n_tasks": instance.jobs,
        "d": f"[{listed(instance.durations)}]",
        "rr": f"[| {demands} |]" if demands else f"array2d(1..0, 1..{instance.jobs}, [])",
        "suc": "[" + ",\n       ".join(successors) + "]",
    }
    return "".join(f"{name} = {value};\n" for name, value in values.items())
