"""A rule's text as a tree. Python's parser reads it, and nothing ever evaluates it as code."""

import ast
import math
import re
import sys
import warnings
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, TypeAlias

from rcpsp_dist.algorithms.rules.attributes import DYNAMIC, SCALED, STATIC
from rcpsp_dist.problem import InputError, suggestion
from rcpsp_dist.problem.text import counted, printable

MAX_CHARACTERS = 20_000
MAX_DEPTH = 100

NAMED_RULES = {
    "lft": "latest_finish",
    "lst": "latest_start",
    "est": "earliest_start",
    "eft": "earliest_finish",
    "mslk": "latest_start - start",
    "spt": "duration",
    "mis": "-successors",
    "mts": "-all_successors",
    "grpw": "-(duration + successor_duration)",
    "grd": "-duration * demand_units",
    "wcs": "latest_start - worst_start",
    "acs": "latest_start - mean_start",
    "irsm": "worst_delay",
    # From configs/evolve_rule.py --seed 2, which has the best training score of seeds 0 to 4.
    "evolved": (
        "latest_finish + remaining_work * sub(add(sub(sub(sub(add(sub(add(add(sub(0.04, "
        "demand_bottleneck), add(sub(0.06, demand_bottleneck), mul(0.16, add(add(sub(0.21, "
        "demand_bottleneck), add(sub(0.27, demand_bottleneck), 0.22)), mul(0.41, blocked))))), "
        "mul(0.24, blocked)), mul(0.15, all_successor_work / remaining_work)), mul(0.3, fit)), "
        "mul(0.11, (worst_start - start) / mean_duration)), mul(0.09, all_successor_work / "
        "remaining_work)), min(max(blocked, sub(all_successor_work / remaining_work, "
        "demand_bottleneck)), 0.03)), mul(0.09, scaled_all_successors)), mul(0.15, "
        "scaled_all_successors))"
    ),
}
_SHORTHANDS = NAMED_RULES | {name: f"{part} / {whole}" for name, (part, whole) in SCALED.items()}
_ATTRIBUTES = frozenset((*STATIC, *DYNAMIC))
NAMES = (*STATIC, *DYNAMIC, *_SHORTHANDS)

OPERATORS = ("add", "sub", "mul", "div", "min", "max", "abs")  # abs ignores its right side
_FUNCTIONS = (*OPERATORS, "neg")
_SIGNS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div"}
_FOREIGN = re.compile(r"[^A-Za-z0-9_.+\-*/(), ]|\*\*|//")
_IN_BRACES = re.compile(r"\{(\w+)\}")
_SHOWN = 40  # characters on either side of a mistake


class Operation(NamedTuple):
    """One of `OPERATORS` on two trees."""

    operator: str
    left: "Tree"
    right: "Tree"


Tree: TypeAlias = Operation | str | float  # a text is an attribute


def parse_rule(text: str, constants: Mapping[str, float] | None = None) -> Tree:
    """The tree of a rule's name or expression. A constant hides an attribute of its name.

    Raises `InputError`, which names the place of the mistake.
    """
    return _Reader(text, constants or {}).tree()


def words_in(text: str) -> set[str]:
    """The names that a rule's text mentions, whether or not they are known."""
    return set(re.findall(r"\b[A-Za-z_]\w*", text))


@cache
def _shorthand(name: str) -> Tree:
    return parse_rule(_SHORTHANDS[name])


class _Reader:
    def __init__(self, text: str, constants: Mapping[str, float]) -> None:
        self._text = re.sub(r"\s", " ", text).strip()
        self._constants = constants

    def tree(self) -> Tree:
        if not self._text:
            raise InputError("the rule is empty")
        if len(self._text) > MAX_CHARACTERS:
            raise self._error(MAX_CHARACTERS, f"a rule may have {MAX_CHARACTERS:,} characters")
        # A parameter may be written {weight}, as in a program's command.
        source = _IN_BRACES.sub(r"(\1)", self._text)
        if foreign := _FOREIGN.search(source):
            cause = f"'{foreign[0]}' has no meaning here; the signs are + - * /"
            raise self._error(foreign.start(), cause)
        try:
            with warnings.catch_warnings(action="ignore"):
                expression = ast.parse(source, mode="eval").body
        except SyntaxError as error:
            if "nested" not in error.msg:
                raise self._syntax_error(error) from None
        except (RecursionError, MemoryError):  # how the parser says that it is too deep
            pass
        else:
            return self._read(expression, 1)
        raise self._too_deep(0)

    def _read(self, node: ast.expr, depth: int) -> Tree:
        if depth > MAX_DEPTH:
            raise self._too_deep(node.col_offset)
        match node:
            case ast.Name(name):
                return self._name(name, node.col_offset)
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return float(number) if number <= sys.float_info.max else math.inf
            case ast.BinOp(left, sign, right):
                operands = self._read(left, depth + 1), self._read(right, depth + 1)
                return Operation(_SIGNS[type(sign)], *operands)
            case ast.UnaryOp(ast.USub(), operand):
                return Operation("sub", 0.0, self._read(operand, depth + 1))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._read(operand, depth + 1)
            case ast.Call(ast.Name(name), arguments):
                return self._call(name, arguments, node.col_offset, depth)
            case ast.Attribute():
                raise self._error(node.col_offset, "a function of yours is written module:function")
        cause = "expected a number, an attribute, or min, max or abs of those"
        raise self._error(node.col_offset, cause)

    def _name(self, name: str, place: int) -> Tree:
        if name in self._constants:
            return float(self._constants[name])
        if name in _ATTRIBUTES:
            return name
        if name in _SHORTHANDS:
            return _shorthand(name)
        hint = suggestion(name, [*NAMES, *self._constants])
        raise self._error(place, f"'{name}' is no rule, attribute or constant; {hint}")

    def _call(self, name: str, arguments: list[ast.expr], place: int, depth: int) -> Tree:
        if name not in _FUNCTIONS:
            raise self._error(place, f"unknown function '{name}'; {suggestion(name, _FUNCTIONS)}")
        needed = 1 if name in ("neg", "abs") else 2
        takes_more = name in ("min", "max")
        if len(arguments) < needed or (len(arguments) > needed and not takes_more):
            wanted = counted(needed, "argument") + " or more" * takes_more
            raise self._error(place, f"{name} takes {wanted}, not {len(arguments)}")
        # Each further argument of min or max is one more level.
        below = depth + max(1, len(arguments) - 1)
        tree, *others = (self._read(argument, below) for argument in arguments)
        for other in others:
            tree = Operation(name, tree, other)
        if name == "neg":
            return Operation("sub", 0.0, tree)
        return Operation("abs", tree, 0.0) if name == "abs" else tree

    def _syntax_error(self, error: SyntaxError) -> InputError:
        place = (error.offset or len(self._text) + 1) - 1
        if "(" in error.msg or ")" in error.msg:
            return self._error(
                place, f"{error.msg} (in a YAML list, a rule with commas needs quotes)"
            )
        if place >= len(self._text):
            return self._error(place, "it ends too soon")
        return self._error(place, "a number, a name or a sign is missing or out of place")

    def _too_deep(self, place: int) -> InputError:
        return self._error(place, f"operations may be nested or chained {MAX_DEPTH} deep")

    def _error(self, place: int, cause: str) -> InputError:
        begin, end = max(0, place - _SHOWN), place + _SHOWN
        shown = "..." * (begin > 0) + self._text[begin:end] + "..." * (end < len(self._text))
        return InputError(printable(f"rule '{shown}', character {place + 1}: {cause}"))
