# mypy: allow-untyped-defs, allow-untyped-decorators
"""An `Evaluator` in jitted code.

Each function here gets the types of its arguments, and returns the code for them. That code is
compiled anew with every edit of the user's, so it only allocates results and calls kernels.
Numba wants the two signatures alike, down to the annotations.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload, overload_attribute, overload_method, register_jitable

from rcpsp_dist.algorithms.algorithm import MULTI_MODE
from rcpsp_dist.algorithms.metrics import check_name
from rcpsp_dist.algorithms.own import moves, operations
from rcpsp_dist.algorithms.own.compiled.views import register_view
from rcpsp_dist.algorithms.own.evaluator import (
    MODES_MISSING,
    ONLY_MODE_0,
    Evaluator,
    MultiModeEvaluator,
    example_of,
)
from rcpsp_dist.algorithms.own.modes import (
    best_modes,
    decode_in_modes,
    draw_modes,
    enter_modes,
    hand_modes,
    repair_modes,
)
from rcpsp_dist.algorithms.own.operations import call_python
from rcpsp_dist.algorithms.own.own_run import NO_COUNT, key_of
from rcpsp_dist.kernels.decoders import ORDERED, PARALLEL, SERIAL, decoder_named
from rcpsp_dist.kernels.priorities import is_parallel
from rcpsp_dist.problem import InputError


class Schedule(NamedTuple):
    """What jitted code has in the place of our `Schedule`."""

    starts: np.ndarray
    makespan: int


class MultiModeSchedule(NamedTuple):
    """Likewise, for a multi-mode instance."""

    starts: np.ndarray
    makespan: int
    modes: np.ndarray


class EvaluatorType(types.Type):  # type: ignore[misc]
    """Of an `Evaluator`."""


class MultiModeEvaluatorType(EvaluatorType):
    """Of a `MultiModeEvaluator`."""


def _parts(evaluator: Evaluator) -> tuple[Any, ...]:
    state, metrics = evaluator._state, evaluator._run.metrics
    return state, len(state.handed), metrics.counters, metrics.points


def _multi_mode_parts(evaluator: Any) -> tuple[Any, ...]:
    return *_parts(evaluator), evaluator._choice


def _register() -> None:
    *shared, choice = map(numba.typeof, _multi_mode_parts(example_of(MULTI_MODE)))
    members = dict(zip(("_state", "_jobs", "_counters", "_points"), shared, strict=True))
    register_view(Evaluator, EvaluatorType("Evaluator"), members, _parts)
    kind = MultiModeEvaluatorType("MultiModeEvaluator")
    register_view(MultiModeEvaluator, kind, members | {"_choice": choice}, _multi_mode_parts)


_register()


def _is_multi_mode(evaluator) -> bool:
    return isinstance(evaluator, MultiModeEvaluatorType)


def _is_schedule(kind) -> bool:
    return getattr(kind, "instance_class", None) in (Schedule, MultiModeSchedule)


def _is_given(kind) -> bool:
    return not (kind is None or isinstance(kind, types.Omitted | types.NoneType))


def _check_modes(evaluator, modes, *dimensions: int) -> None:
    """Raises `TypingError` unless this kind of instance can take such an argument."""
    if _is_given(modes):
        _check_lists(modes, *dimensions, of="mode")
    elif _is_multi_mode(evaluator):
        raise TypingError(MODES_MISSING)


def _check_lists(kind, *dimensions: int, of: str = "job") -> None:
    """Raises `TypingError` unless the type is of whole numbers, in so many dimensions."""
    depth, element = 0, kind
    while isinstance(element, types.Array | types.List | types.UniTuple | types.ListType):
        depth, element = depth + getattr(element, "ndim", 1), element.dtype
    if depth not in dimensions or not isinstance(element, types.Integer):
        wanted = " or ".join(f"{count}-D" for count in dimensions)
        raise TypingError(f"expected a {wanted} array of whole {of} numbers, not {kind}")


def as_rows(values):
    """One row or many as a 2-D array, which is no copy if `values` is contiguous."""


@overload(as_rows)
def _as_rows(values):
    if isinstance(values, types.Array) and values.ndim == 2:
        return lambda values: values
    if isinstance(values, types.Array):
        return lambda values: np.ascontiguousarray(values).reshape(1, len(values))
    if isinstance(values.dtype, types.Array):
        return _stacked
    return lambda values: as_rows(np.asarray(values))


def _stacked(values):
    rows = np.empty((len(values), len(values[0]) if len(values) else 0), np.int64)
    for row in range(len(rows)):
        if len(values[row]) != rows.shape[1]:
            raise ValueError("the lists differ in length")
        for position in range(rows.shape[1]):
            rows[row, position] = values[row][position]
    return rows


def _looked_up(name, in_python, jitted):
    """Code for a name's meaning. `jitted` is for a name that is no constant."""
    constant = getattr(name, "literal_value", getattr(name, "value", None))
    if not isinstance(constant, str):
        return jitted  # comparing text takes half a second to compile
    try:
        meaning = in_python(constant)
    except InputError as error:
        raise TypingError(str(error)) from None
    return lambda name: meaning


def scheme_is_parallel(name):
    """As `is_parallel`."""


@overload(scheme_is_parallel, prefer_literal=True)
def _scheme_is_parallel(name):
    return _looked_up(name, is_parallel, _compared_scheme)


def _compared_scheme(name):
    if name != "parallel" and name != "serial":
        raise ValueError("unknown scheme; known: serial, parallel")
    return name == "parallel"


def decoder_number(name):
    """As `decoder_named`."""


@overload(decoder_number, prefer_literal=True)
def _decoder_number(name):
    return _looked_up(name, decoder_named, _compared_decoder)


def _compared_decoder(name):
    if name == "serial":
        return SERIAL
    if name == "ordered":
        return ORDERED
    if name == "parallel":
        return PARALLEL
    raise ValueError("unknown decoder; known: serial, ordered, parallel")


@overload_attribute(EvaluatorType, "done")
def _done(self):
    return lambda self: operations.has_ended(self._state.search.budget, self._state.notes)


@overload_attribute(EvaluatorType, "schedules")
def _schedules(self):
    return lambda self: self._state.search.budget[0].schedules


@overload_attribute(EvaluatorType, "progress")
def _progress(self):
    return lambda self: operations.share_spent(self._state)


@overload_attribute(EvaluatorType, "best")
def _best(self):
    def best(self):
        starts = np.empty(self._jobs, np.int64)
        makespan = operations.best_schedule(self._state, starts)
        return None if makespan < 0 else Schedule(starts, makespan)

    def best_with_modes(self):
        starts, modes = np.empty(self._jobs, np.int64), np.empty(self._jobs, np.int64)
        makespan = operations.best_schedule(self._state, starts)
        best_modes(self._state, modes)
        return None if makespan < 0 else MultiModeSchedule(starts, makespan, modes)

    return best_with_modes if _is_multi_mode(self) else best


@overload_method(EvaluatorType, "next_iteration")
def _next_iteration(self):
    return lambda self: operations.count_iteration(self._state.search.budget)


@overload_method(EvaluatorType, "record", prefer_literal=True)
def _record(self, name, value):
    if not isinstance(name, types.StringLiteral):
        raise TypingError('the name of a metric must be written out, as in "accepted"')
    try:
        check_name(name.literal_value)
    except ValueError as error:
        raise TypingError(str(error)) from None
    key = key_of(name.literal_value)

    def record(self, name, value):
        operations.record(self._state, self._counters, self._points, key, np.float64(value))

    return record


@register_jitable
def _check_single_mode(self, modes):
    rows = as_rows(modes)
    operations.check_width(self._state, rows)
    for mode in rows.flat:
        if mode:
            raise ValueError(ONLY_MODE_0)


@register_jitable
def _decoded(self, decoder, rows, modes, justifies):
    if modes is not None:
        _check_single_mode(self, modes)
    justified = np.empty((len(rows) * justifies, rows.shape[1]), np.int64)
    makespans = np.empty(len(rows), np.int64)
    while not operations.decode(self._state, decoder, rows, justified, makespans):
        call_python(self._state.own_run, "wind_down", 0)
    return justified, makespans


@register_jitable
def _decoded_in_modes(self, decoder, rows, modes, justifies):
    justified = np.empty((len(rows) * justifies, rows.shape[1]), np.int64)
    makespans, state, by_row = np.empty(len(rows), np.int64), self._state, as_rows(modes)
    while not decode_in_modes(state, self._choice, decoder, rows, by_row, justified, makespans):
        call_python(state.own_run, "wind_down", 0)
    return justified, makespans


@register_jitable
def _copied(modes):
    return np.asarray(modes).astype(np.int64)


@overload_method(EvaluatorType, "decode", prefer_literal=True)
def _decode(self, order, decoder="serial", modes=None):
    _check_lists(order, 1)
    _check_modes(self, modes, 1)

    def decode(self, order, decoder="serial", modes=None):
        _decoded(self, decoder_number(decoder), as_rows(order), modes, False)
        starts = np.empty(self._jobs, np.int64)
        return Schedule(starts, operations.last_schedule(self._state, starts))

    def decode_with_modes(self, order, decoder="serial", modes=None):
        made = _decoded_in_modes(self, decoder_number(decoder), as_rows(order), modes, False)
        starts = np.empty(self._jobs, np.int64)
        operations.last_schedule(self._state, starts)
        return MultiModeSchedule(starts, made[1][0], _copied(modes))

    return decode_with_modes if _is_multi_mode(self) else decode


@overload_method(EvaluatorType, "makespans", prefer_literal=True)
def _makespans(self, orders, decoder="serial", modes=None):
    _check_lists(orders, 2)
    _check_modes(self, modes, 1, 2)
    decoded = _decoded_in_modes if _is_multi_mode(self) else _decoded

    def makespans(self, orders, decoder="serial", modes=None):
        return decoded(self, decoder_number(decoder), as_rows(orders), modes, False)[1]

    return makespans


@overload_method(EvaluatorType, "justify_batch", prefer_literal=True)
def _justify_batch(self, orders, decoder="serial", modes=None):
    _check_lists(orders, 2)
    _check_modes(self, modes, 1, 2)
    decoded = _decoded_in_modes if _is_multi_mode(self) else _decoded

    def justify_batch(self, orders, decoder="serial", modes=None):
        return decoded(self, decoder_number(decoder), as_rows(orders), modes, True)

    return justify_batch


@overload_method(EvaluatorType, "by_priority", prefer_literal=True)
def _by_priority(self, values, scheme="parallel", modes=None):
    if getattr(values, "ndim", 1) != 1:
        raise TypingError(f"expected a value for each job, not {values}")
    _check_modes(self, modes, 1)

    def by_priority(self, values, scheme="parallel", modes=None):
        made = np.empty((1, self._jobs), np.int64)
        moves.pick_jobs(self._state, scheme_is_parallel(scheme), np.asarray(values), made)
        return self.decode(made[0], "serial", modes)

    def by_priority_in_modes(self, values, scheme="parallel", modes=None):
        enter_modes(self._state, self._choice, np.asarray(modes))
        made = np.empty((1, self._jobs), np.int64)
        moves.pick_jobs(self._state, scheme_is_parallel(scheme), np.asarray(values), made)
        return self.decode(made[0], "serial", modes)

    return by_priority_in_modes if _is_multi_mode(self) else by_priority


@overload_method(EvaluatorType, "justify")
def _justify(self, schedule):
    if not _is_schedule(getattr(schedule, "type", schedule)):  # `best` may be None
        raise TypingError(f"expected a schedule, as `decode` returns it, not {schedule}")

    def justify(self, schedule):
        order, starts = np.empty(self._jobs, np.int64), np.empty(self._jobs, np.int64)
        while not operations.justify_schedule(self._state, schedule.starts, order):
            call_python(self._state.own_run, "wind_down", 0)
        return order, Schedule(starts, operations.last_schedule(self._state, starts))

    def justify_in_modes(self, schedule):
        penalty = enter_modes(self._state, self._choice, schedule.modes)
        order, starts = np.empty(self._jobs, np.int64), np.empty(self._jobs, np.int64)
        while not operations.justify_schedule(self._state, schedule.starts, order):
            call_python(self._state.own_run, "wind_down", 0)
        makespan = operations.last_schedule(self._state, starts) + penalty
        return order, MultiModeSchedule(starts, makespan, _copied(schedule.modes))

    return justify_in_modes if _is_multi_mode(self) else justify


@register_jitable
def _submitted(self, starts, schedules):
    whole = np.empty(self._jobs, np.int64)
    count = NO_COUNT if schedules is None else np.int64(schedules)
    return Schedule(whole, operations.submit(self._state, np.asarray(starts), count, whole))


@overload_method(EvaluatorType, "submit")
def _submit(self, starts, schedules=None, modes=None):
    def with_its_modes(self, starts, schedules=None, modes=None):
        return self.submit(starts.starts, schedules, starts.modes)

    def with_these_modes(self, starts, schedules=None, modes=None):
        return self.submit(starts.starts, schedules, modes)

    def submit(self, starts, schedules=None, modes=None):
        if modes is not None:
            _check_single_mode(self, modes)
        return _submitted(self, starts, schedules)

    def submit_in_modes(self, starts, schedules=None, modes=None):
        hand_modes(self._state, self._choice, np.asarray(modes))
        whole, makespan = _submitted(self, starts, schedules)
        return MultiModeSchedule(whole, makespan, _copied(modes))

    if _is_schedule(getattr(starts, "type", starts)):  # `best` may be None
        return with_its_modes if _is_multi_mode(self) and not _is_given(modes) else with_these_modes
    _check_modes(self, modes, 1)
    return submit_in_modes if _is_multi_mode(self) else submit


@overload_method(EvaluatorType, "random_modes")
def _random_modes(self, count):
    def zeros(self, count):
        return np.zeros((np.int64(count), self._jobs), np.int64)

    def random_modes(self, count):
        made = np.empty((np.int64(count), self._jobs), np.int64)
        draw_modes(self._state, self._choice, made)
        return made

    return random_modes if _is_multi_mode(self) else zeros


@overload_method(EvaluatorType, "repaired")
def _repaired(self, modes):
    _check_lists(modes, 1, 2, of="mode")

    def unchanged(self, modes):
        _check_single_mode(self, modes)
        return _copied(modes)

    def repaired(self, modes):
        made = np.empty(np.asarray(modes).shape, np.int64)
        repair_modes(self._state, self._choice, as_rows(modes), as_rows(made))
        return made

    return repaired if _is_multi_mode(self) else unchanged


@overload_method(EvaluatorType, "random_orders")
def _random_orders(self, count):
    def random_orders(self, count):
        made = np.empty((np.int64(count), self._jobs), np.int64)
        moves.draw_uniform(self._state, made)
        return made

    return random_orders


@overload_method(EvaluatorType, "biased_orders")
def _biased_orders(self, count, bias=1):
    def biased_orders(self, count, bias=1):
        made = np.empty((np.int64(count), self._jobs), np.int64)
        moves.draw_biased(self._state, np.int64(bias), made)
        return made

    return biased_orders


@overload_method(EvaluatorType, "shifted")
def _shifted(self, orders, count=1):
    _check_lists(orders, 1, 2)

    def shifted(self, orders, count=1):
        made = np.empty(np.asarray(orders).shape, np.int64)
        moves.shift_jobs(self._state, as_rows(orders), np.int64(count), as_rows(made))
        return made

    return shifted


@overload_method(EvaluatorType, "crossed")
def _crossed(self, heads, tails):
    _check_lists(heads, 1, 2)
    _check_lists(tails, 1, 2)

    def crossed(self, heads, tails):
        made = np.empty(np.asarray(heads).shape, np.int64)
        moves.cross_lists(self._state, as_rows(heads), as_rows(tails), as_rows(made))
        return made

    return crossed


@overload_method(EvaluatorType, "ordered_by")
def _ordered_by(self, keys):
    def ordered_by(self, keys):
        made = np.empty(np.asarray(keys).shape, np.int64)
        moves.sort_jobs(self._state, as_rows(keys), as_rows(made))
        return made

    return ordered_by
