# mypy: allow-untyped-defs, allow-untyped-decorators
"""An `Evaluator` in jitted code.

Each function here gets the types of its arguments, and returns the code for them. That code is
compiled anew with every edit of the user's, so it only allocates results and calls kernels.
Numba wants the two signatures alike, down to the annotations.
"""

from typing import NamedTuple

import numba
import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload, overload_attribute, overload_method, register_jitable

from rcpsp_dist.algorithms.algorithm import WARM_UP_INSTANCE
from rcpsp_dist.algorithms.own import moves, operations
from rcpsp_dist.algorithms.own.compiled.views import register_view
from rcpsp_dist.algorithms.own.evaluator import Evaluator
from rcpsp_dist.algorithms.own.operations import call_python
from rcpsp_dist.algorithms.own.own_run import NO_COUNT, OwnRun
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.decoders import ORDERED, PARALLEL, SERIAL, decoder_named
from rcpsp_dist.problem import InputError


class Schedule(NamedTuple):
    """What jitted code has in the place of our `Schedule`."""

    starts: np.ndarray
    makespan: int


def _is_schedule(kind) -> bool:
    return getattr(kind, "instance_class", None) is Schedule


class EvaluatorType(types.Type):  # type: ignore[misc]
    """Of an `Evaluator`."""


def parts_of(evaluator: Evaluator) -> tuple[operations.State, int]:
    """Its state, and the number of jobs."""
    return evaluator._state, len(evaluator._state.handed)


EXAMPLE = Evaluator(OwnRun(Run(WARM_UP_INSTANCE, Parameters(), Stop(), seed=0)))
_MEMBERS = {"_state": numba.typeof(EXAMPLE._state), "_jobs": types.int64}
register_view(Evaluator, EvaluatorType("Evaluator"), _MEMBERS, parts_of)


def _check_lists(kind, *dimensions: int) -> None:
    """Raises `TypingError` unless the type is of whole numbers, in so many dimensions."""
    depth, element = 0, kind
    while isinstance(element, types.Array | types.List | types.UniTuple | types.ListType):
        depth, element = depth + getattr(element, "ndim", 1), element.dtype
    if depth not in dimensions or not isinstance(element, types.Integer):
        wanted = " or ".join(f"{count}-D" for count in dimensions)
        raise TypingError(f"expected a {wanted} array of whole job numbers, not {kind}")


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


def decoder_number(name):
    """As `decoder_named`."""


@overload(decoder_number, prefer_literal=True)
def _decoder_number(name):
    constant = getattr(name, "literal_value", getattr(name, "value", None))
    if not isinstance(constant, str):
        return _compared  # which takes half a second to compile
    try:
        number = decoder_named(constant)
    except InputError as error:
        raise TypingError(str(error)) from None
    return lambda name: number


def _compared(name):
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

    return best


@overload_method(EvaluatorType, "next_iteration")
def _next_iteration(self):
    return lambda self: operations.count_iteration(self._state.search.budget)


@register_jitable
def _decoded(state, decoder, rows, justifies):
    justified = np.empty((len(rows) * justifies, rows.shape[1]), np.int64)
    makespans = np.empty(len(rows), np.int64)
    while not operations.decode(state, decoder, rows, justified, makespans):
        call_python(state.own_run, "wind_down", 0)
    return justified, makespans


@overload_method(EvaluatorType, "decode", prefer_literal=True)
def _decode(self, order, decoder="serial"):
    _check_lists(order, 1)

    def decode(self, order, decoder="serial"):
        _decoded(self._state, decoder_number(decoder), as_rows(order), False)
        starts = np.empty(self._jobs, np.int64)
        return Schedule(starts, operations.last_schedule(self._state, starts))

    return decode


@overload_method(EvaluatorType, "makespans", prefer_literal=True)
def _makespans(self, orders, decoder="serial"):
    _check_lists(orders, 2)

    def makespans(self, orders, decoder="serial"):
        return _decoded(self._state, decoder_number(decoder), as_rows(orders), False)[1]

    return makespans


@overload_method(EvaluatorType, "justify")
def _justify(self, schedule):
    if not _is_schedule(getattr(schedule, "type", schedule)):  # `best` may be None
        raise TypingError(f"expected a schedule, as `decode` returns it, not {schedule}")

    def justify(self, schedule):
        order, starts = np.empty(self._jobs, np.int64), np.empty(self._jobs, np.int64)
        while not operations.justify_schedule(self._state, schedule.starts, order):
            call_python(self._state.own_run, "wind_down", 0)
        return order, Schedule(starts, operations.last_schedule(self._state, starts))

    return justify


@overload_method(EvaluatorType, "justify_batch", prefer_literal=True)
def _justify_batch(self, orders, decoder="serial"):
    _check_lists(orders, 2)

    def justify_batch(self, orders, decoder="serial"):
        return _decoded(self._state, decoder_number(decoder), as_rows(orders), True)

    return justify_batch


@overload_method(EvaluatorType, "submit")
def _submit(self, starts, schedules=None):
    if _is_schedule(starts):
        return lambda self, starts, schedules=None: self.submit(starts.starts, schedules)

    def submit(self, starts, schedules=None):
        whole = np.empty(self._jobs, np.int64)
        count = NO_COUNT if schedules is None else np.int64(schedules)
        return Schedule(whole, operations.submit(self._state, np.asarray(starts), count, whole))

    return submit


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
