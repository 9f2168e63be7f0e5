"""Data for the `rcpsp` and `mrcpsp` models of the MiniZinc benchmarks."""

import re
from collections.abc import Iterable
from itertools import accumulate, pairwise

import numpy as np

from rcpsp_dist.formats.errors import FormatError, other_problem, quoted
from rcpsp_dist.formats.instance_files.dzn_syntax import (
    COMMENT,
    Array,
    Bound,
    Span,
    StatementReader,
)
from rcpsp_dist.formats.instance_files.parsed import ParsedProject
from rcpsp_dist.formats.limits import MAX_DEMANDS, MAX_JOBS, check_size
from rcpsp_dist.problem import MultiModeInstance, Problem
from rcpsp_dist.problem.multi_mode import with_modes

_SINGLE_MODE_NAMES = {
    "n_res": "the count of resources",
    "rc": "the capacities",
    "n_tasks": "the count of jobs",
    "d": "the durations",
    "rr": "the demands",
    "suc": "the successors",
}
_MULTI_MODE_NAMES = {
    "n_res": "the count of resources",
    "rcap": "the capacities",
    "rtype": "the kinds of the resources",
    "n_tasks": "the count of jobs",
    "modes": "each job's modes",
    "succ": "the successors",
    "n_opt": "the count of modes",
    "dur": "the durations",
    "rreq": "the demands",
}
_OTHER_SPELLINGS = {"mdur": "dur", "mrreq": "rreq"}
_INDEX_SETS = {"Res": "n_res", "Tasks": "n_tasks", "Act": "n_tasks", "Opt": "n_opt"}
_RENEWABLE, _NONRENEWABLE = 1, 2
_OTHER_MODELS = {
    "time lags (RCPSP/max)": r"dcons|n_dc",
    "deadlines": r"deadlines?",
    "release dates": r"release\w*",
    "calendars": r"cal|calendars?",
    "skills": r"has_skills|n_skills|nSkills",
}


def parse(text: str) -> ParsedProject:
    """Raises `FormatError` unless the text is exactly one project."""
    names = set(re.findall(r"\b(\w++)\s*+=", COMMENT.sub(" ", text)))
    for feature, pattern in _OTHER_MODELS.items():
        for name in sorted(names):
            if re.fullmatch(pattern, name):
                raise other_problem(f"{feature}, in '{name}'")
    if len(names & _MULTI_MODE_NAMES.keys()) > len(names & _SINGLE_MODE_NAMES.keys()):
        return _multi_mode_project(_Statements(text, "multi-mode RCPSP", _MULTI_MODE_NAMES))
    return _single_mode_project(_Statements(text, "RCPSP", _SINGLE_MODE_NAMES))


def _single_mode_project(data: "_Statements") -> ParsedProject:
    jobs, resources = data.count("n_tasks", "d"), data.count("n_res", "rc")
    durations, capacities = data.numbers("d", jobs), data.numbers("rc", resources)
    if not jobs:
        raise FormatError("a project needs at least one job", data.lines["d"])
    by_resource = data.numbers("rr", resources, jobs)
    return ParsedProject(
        numbers=range(1, jobs + 1),
        durations=durations,
        demands=[by_resource[job::jobs] for job in range(jobs)],
        capacities=capacities,
        successors=data.sets("suc", jobs),
        demand_lines=[data.lines["d" if length < 0 else "rr"] for length in durations],
        successor_lines=data.array("suc").lines,
        capacity_line=data.lines["rc"],
    )


def _multi_mode_project(data: "_Statements") -> ParsedProject:
    """The model numbers the modes of all jobs together, and gives each job a set of them."""
    jobs, resources = data.count("n_tasks", "modes"), data.count("n_res", "rcap")
    total = data.count("n_opt", "dur")
    durations, kinds = data.numbers("dur", total), data.numbers("rtype", resources)
    if unknown := set(kinds) - {_RENEWABLE, _NONRENEWABLE}:
        cause = f"'rtype' must hold 1 for renewable or 2 for nonrenewable, not {min(unknown)}"
        raise FormatError(cause, data.lines["rtype"])
    modes = [sorted(set(listed)) for listed in data.sets("modes", jobs)]
    order = [mode - 1 for listed in modes for mode in listed]
    if not (jobs and all(modes)) or sorted(order) != list(range(total)):
        cause = f"'modes' must give each job a mode, and each of 1..{total} to exactly one job"
        raise FormatError(cause, data.lines["modes"])
    by_resource = data.numbers("rreq", resources, total)
    return ParsedProject(
        numbers=range(1, jobs + 1),
        durations=[durations[mode] for mode in order],
        demands=[by_resource[mode::total] for mode in order],
        capacities=data.numbers("rcap", resources),
        successors=data.sets("succ", jobs),
        demand_lines=[data.lines["dur" if durations[mode] < 0 else "rreq"] for mode in order],
        successor_lines=data.array("succ").lines,
        capacity_line=data.lines["rcap"],
        mode_counts=list(map(len, modes)),
        stock_columns=[column for column, kind in enumerate(kinds) if kind == _NONRENEWABLE],
    )


class _Statements:
    """A file's values by name. Ask for the counts first, since index sets may refer to them."""

    def __init__(self, text: str, model: str, meanings: dict[str, str]) -> None:
        self.lines: dict[str, int] = {}
        self._values: dict[str, int | Array] = {}
        self._counts: dict[str, int] = {}
        self._meanings = meanings
        reader = StatementReader(text)
        while written := reader.name():
            name, line = _OTHER_SPELLINGS.get(written, written), reader.line
            if name not in meanings:
                raise FormatError(
                    f"{quoted(written)} is no part of the {model} model ({', '.join(meanings)}), "
                    "so the file may describe another problem",
                    line,
                )
            if name in self.lines:
                raise FormatError(f"'{name}' is already given on line {self.lines[name]}", line)
            value = reader.value(limit=MAX_DEMANDS if name in ("rr", "rreq", "dur") else MAX_JOBS)
            if isinstance(value, int):
                check_size(value * (name == "n_tasks"), value * (name == "n_res"), line=line)
            self.lines[name], self._values[name] = line, value

    def count(self, name: str, counted: str) -> int:
        """The value of `name`, or if that is left out, the length of the array `counted`."""
        value = self._values[name] if name in self._values else len(self.array(counted).elements)
        if not isinstance(value, int) or value < 0:
            cause = f"'{name}', {self._meanings[name]}, must be a number, 0 or more"
            raise FormatError(cause, self.lines[name])
        self._counts[name] = value
        return value

    def array(self, name: str) -> Array:
        subject = f"'{name}', {self._meanings[name]},"
        if name not in self._values:
            raise FormatError(f"{subject} is missing; is the file truncated?")
        if isinstance(value := self._values[name], int):
            raise FormatError(f"{subject} must be an array", self.lines[name])
        return value

    def numbers(self, name: str, *shape: int) -> list[int]:
        array = self._shaped(name, shape)
        numbers = []
        for element, line in zip(array.elements, array.lines, strict=True):
            if not isinstance(element, int):
                raise FormatError(f"'{name}' must hold numbers, not sets", line)
            numbers.append(element)
        return numbers

    def sets(self, name: str, jobs: int) -> list[list[int]]:
        array = self._shaped(name, (jobs,))
        sets, size = [], 0
        for element, line in zip(array.elements, array.lines, strict=True):
            if isinstance(element, int):
                raise FormatError(f"'{name}' must hold sets, such as {{{element}}}", line)
            sets.append([self._range(span, line) for span in element])
            size += sum(map(len, sets[-1]))
            check_size(arcs=size, line=line)
        return [[job for span in spans for job in span] for spans in sets]

    def _shaped(self, name: str, shape: tuple[int, ...]) -> Array:
        array, line = self.array(name), self.lines[name]
        size = shape[0] * shape[-1] if len(shape) == 2 else shape[0]
        stated = [self._range(index_set, line) for index_set in array.index_sets]
        wanted = [range(1, length + 1) for length in shape]
        if stated and stated != wanted:
            raise FormatError(
                f"'{name}' is indexed by {_spelled(stated)}, not by {_spelled(wanted)}"
                + (" (a row for each resource)" if len(shape) == 2 else ""),
                line,
            )
        if len(array.elements) != size:
            raise FormatError(f"'{name}' has {len(array.elements)} entries, not {size}", line)
        if len(shape) == 2 and not stated and min(shape) > 1:
            raise FormatError(f"'{name}' needs rows: write it as [| ... | ... |]", line)
        return array

    def _range(self, span: Span | str, line: int) -> range:
        if isinstance(span, str):
            span = (1, _INDEX_SETS.get(span, f"{span} as a set"))
        return range(self._value(span[0], line), self._value(span[1], line) + 1)

    def _value(self, bound: Bound, line: int) -> int:
        if isinstance(bound, int):
            return bound
        if bound not in self._counts:
            raise FormatError(f"{quoted(bound)} is not defined", line)
        return self._counts[bound]


def _spelled(ranges: list[range]) -> str:
    return " x ".join(f"{span.start}..{span.stop - 1}" for span in ranges)


def render(problem: Problem) -> str:
    """The instance as data for MiniZinc's model of its kind of problem."""
    instance = with_modes(problem)
    is_mode = np.arange(instance.durations.shape[1]) < instance.mode_counts[:, None]
    durations = instance.durations[is_mode]
    by_resource = np.hstack((instance.demands[is_mode], instance.consumptions[is_mode])).T
    rows = "\n      | ".join(map(_listed, by_resource))
    kinds = [_RENEWABLE] * instance.resources + [_NONRENEWABLE] * len(instance.stocks)
    mode_ranges = pairwise(accumulate(instance.mode_counts.tolist(), initial=0))
    values = {
        "n_res": len(by_resource),
        "n_tasks": instance.jobs,
        "n_opt": len(durations),
        "rcap": f"[{_listed([*instance.capacities, *instance.stocks])}]",
        "rtype": f"[{_listed(kinds)}]",
        "modes": _sets(range(*ends) for ends in mode_ranges),
        "succ": _sets(instance.successors),
        "dur": f"[{_listed(durations)}]",
        "rreq": f"[| {rows} |]" if rows else f"array2d(1..0, 1..{len(durations)}, [])",
    }
    values |= {
        "rc": values["rcap"],
        "d": values["dur"],
        "rr": values["rreq"],
        "suc": values["succ"],
    }
    names = _MULTI_MODE_NAMES if isinstance(problem, MultiModeInstance) else _SINGLE_MODE_NAMES
    return "".join(f"{name} = {values[name]};\n" for name in names)


def _listed(values: Iterable[int]) -> str:
    return ", ".join(map(str, values))


def _sets(sets: Iterable[Iterable[int]]) -> str:
    """An array of sets, with their members numbered from 1."""
    listed = (f"{{{_listed(member + 1 for member in members)}}}" for members in sets)
    return "[" + ",\n       ".join(listed) + "]"
