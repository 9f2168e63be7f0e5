"""Scheduling by a priority rule: in one pass, or by regret-biased sampling until the limit.

An iteration is one pass.
"""

import functools
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field
from pydantic.fields import FieldInfo

from rcpsp_dist.algorithms.algorithm import WARM_UP_INSTANCES, Algorithm
from rcpsp_dist.algorithms.own.base import OwnAlgorithm
from rcpsp_dist.algorithms.own.code import from_file, from_object
from rcpsp_dist.algorithms.own.python import name_of
from rcpsp_dist.algorithms.parameters import ParameterError, Parameters
from rcpsp_dist.algorithms.rules.code import Code, Function, Rules
from rcpsp_dist.algorithms.rules.expressions import parse_rule, words_in
from rcpsp_dist.algorithms.rules.modes import ModeRule, choose_modes
from rcpsp_dist.algorithms.rules.scheme import NO_BIAS, order_by_rule
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.modes import Modes
from rcpsp_dist.kernels.population import Population, new_population, score
from rcpsp_dist.kernels.project import Project, project_of
from rcpsp_dist.kernels.search import Search, next_iteration, use_modes
from rcpsp_dist.kernels.workspace import Workspace, new_workspace
from rcpsp_dist.problem import InputError, MultiModeInstance, Problem, suggestion
from rcpsp_dist.reserved import RESERVED_NAMES


class PassParameters(Parameters):
    """How a rule is applied. With a `bias`, the power of a job's regret, passes are drawn."""

    scheme: Literal["serial", "parallel"] = "parallel"
    bias: float | None = Field(None, ge=0, le=100)
    justify: bool = False
    mode_rule: ModeRule = "priced"


class RuleParameters(PassParameters):
    """Any other key is a constant, which the `rule` must mention."""

    model_config = ConfigDict(extra="allow")

    rule: str = "lft"

    @classmethod
    def _field(cls, key: str) -> FieldInfo | None:
        """A constant may have any name that is free."""
        is_free = key.isidentifier() and key not in RESERVED_NAMES
        return super()._field(key) or (FieldInfo.from_annotation(float) if is_free else None)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Also raises `ParameterError` on a mistake in the rule."""
        known = {key: value for key, value in values.items() if key in cls.model_fields}
        parameters = super().parse(known)
        constants = {
            key: _constant(key, value, parameters.rule)
            for key, value in values.items()
            if key not in known
        }
        try:
            _code(parameters.rule, **constants)
        except InputError as error:
            raise ParameterError(str(error), "rule") from None
        return parameters.model_copy(update=constants)


def _constant(key: str, value: Any, rule: str) -> float:
    if key not in words_in(rule):
        raise ParameterError(
            f"'{key}' is no parameter, and not in the rule '{rule}'; "
            f"{suggestion(key, RuleParameters.model_fields)} "
            "(a rule with constants needs an entry of its own)",
            key,
        )
    if RuleParameters._field(key) is None:
        raise ParameterError(f"a constant cannot be called '{key}'; rename it", key)
    value = value.item() if isinstance(value, np.generic) else value
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise ParameterError(f"'{key}' must be a number, not {value!r}", key)
    return float(value)


@functools.lru_cache(maxsize=256)
def _code(rule: str, /, **constants: float) -> Code:
    return Code([parse_rule(rule, constants)])


def run_rule(run: Run, parameters: RuleParameters) -> None:
    """Makes one pass, or with a bias as many as the stop rule allows."""
    _apply(_code(parameters.rule, **parameters.model_extra or {}), run, parameters)


def _apply(code: Code, run: Run, parameters: PassParameters) -> None:
    modes = None
    if isinstance(run.instance, MultiModeInstance):
        if (modes := choose_modes(run.instance, parameters.mode_rule)) is None:
            return
        _use_modes(run.search, run.modes, modes)
    # Attributes are those of the chosen modes.
    fixed = run.instance.fixed(modes)
    project = project_of(fixed)
    _passes(
        run.search,
        project,
        new_workspace(project),
        code.on(fixed),
        parameters.scheme == "parallel",
        NO_BIAS if parameters.bias is None else parameters.bias,
        parameters.justify,
        new_population(1, fixed.jobs),
    )


@entry_point
def _use_modes(search: Search, tables: Modes, modes: np.ndarray) -> None:
    use_modes(search, tables, modes)


@entry_point
def _passes(
    search: Search,
    project: Project,
    work: Workspace,
    rules: Rules,
    parallel: bool,
    bias: float,
    justified: bool,
    sample: Population,
) -> None:
    while next_iteration(search):
        order_by_rule(project, work, rules, 0, parallel, bias, search.rng, sample.orders[0])
        score(search, SERIAL, sample, justified)
        if bias == NO_BIAS:
            return


@dataclass(frozen=True)
class FunctionRule(OwnAlgorithm):
    """A rule that is a user's function. Its runs bear its name, and its code is its revision."""

    function: Function = field(kw_only=True, compare=False)

    def for_problem(self, instance: Problem) -> Algorithm:
        """It solves both kinds, but `load` is to compile for one."""
        return replace(self, kinds=(instance.kind,))

    def load(self) -> None:
        """Compiles the passes and the choice of modes, without calling the function."""
        ALGORITHM.for_problem(WARM_UP_INSTANCES[self.kinds[0]]).load()


def function_rule(
    function: Function,
    name: str,
    surroundings: Callable[[], AbstractContextManager[None]] = nullcontext,
    revision: int = 0,
    **carried: Any,
) -> FunctionRule:
    """The algorithm that schedules by a function's values."""

    @functools.wraps(function, ("__name__",))
    def values(instance: Any) -> Any:
        with surroundings():
            return function(instance)

    def search(run: Run, parameters: PassParameters) -> None:
        run.params["rule"] = name
        _apply(Code([values]), run, parameters)

    return FunctionRule(name, revision, PassParameters, search, function=values, **carried)


class _PriorityRule(Algorithm):
    def with_values(
        self, values: Mapping[str, Any], folder: Path | None = None
    ) -> tuple[Algorithm, Parameters]:
        rule = values.get("rule")
        try:
            if isinstance(rule, str) and ":" in rule:
                algorithm = from_file(rule, folder or Path(), build=function_rule)
            elif not callable(rule):
                return super().with_values(values, folder)
            elif folder is None:
                algorithm = function_rule(rule, name_of(rule))
            else:
                algorithm = from_object(rule, f"rule:{name_of(rule)}", folder, build=function_rule)
        except ParameterError:
            raise
        except InputError as error:
            raise ParameterError(str(error), "rule") from None
        return algorithm.with_values({key: values[key] for key in values if key != "rule"})


ALGORITHM = _PriorityRule("priority_rule", 1, RuleParameters, run_rule, headline=("rule", "scheme"))
