# mypy: allow-untyped-defs, allow-untyped-decorators
"""An instance in jitted code. It has every attribute, with arrays in the place of tuples."""

import functools
import operator
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, overload, register_model

from rcpsp_dist.algorithms.own.compiled.views import register_view
from rcpsp_dist.kernels.numba_internals import RefType, iternext_impl
from rcpsp_dist.problem import Instance, MultiModeInstance, Problem

_VECTOR = types.Array(types.int64, 1, "C", readonly=True)
_TABLE, _CUBE = _VECTOR.copy(ndim=2), _VECTOR.copy(ndim=3)


class _Neighbours(NamedTuple):
    """Those of a job are `jobs[begins[job] : begins[job + 1]]`."""

    begins: np.ndarray
    jobs: np.ndarray


class _WalkType(types.SimpleIteratorType):  # type: ignore[misc]
    """Of a `for` loop over the neighbours of each job."""


class NeighboursType(types.IterableType):  # type: ignore[misc]
    """Of `successors` and `predecessors`, which have an array for each job."""

    iterator_type = _WalkType("iter(Neighbours)", _VECTOR)


class InstanceType(types.Type):  # type: ignore[misc]
    """Of an `Instance`."""


class MultiModeInstanceType(types.Type):  # type: ignore[misc]
    """Of a `MultiModeInstance`."""


_NEIGHBOURS = NeighboursType("Neighbours")
_SHARED = {
    **dict.fromkeys(["name", "kind", "content_hash"], types.unicode_type),
    **dict.fromkeys(["jobs", "resources", "critical_path", "lower_bound"], types.int64),
    **dict.fromkeys(["capacities", "topological_order"], _VECTOR),
    **dict.fromkeys(["successors", "predecessors"], _NEIGHBOURS),
    "time_unit": types.int64,
    "arcs": _TABLE,
}
_ATTRIBUTES = {
    Instance.kind: {
        **_SHARED,
        **dict.fromkeys(["durations", "heads", "tails"], _VECTOR),
        "demands": _TABLE,
    },
    MultiModeInstance.kind: {
        **_SHARED,
        **dict.fromkeys(["mode_counts", "stocks"], _VECTOR),
        **dict.fromkeys(["demands", "consumptions"], _CUBE),
        "durations": _TABLE,
        "usable_modes": _TABLE.copy(dtype=types.boolean),
        "binding_stocks": _VECTOR.copy(dtype=types.boolean),
        "is_infeasible": types.boolean,
    },
}


@functools.lru_cache(maxsize=1024)
def parts_of(instance: Problem) -> tuple[Any, ...]:
    """The values of its attributes, as jitted code takes them."""
    attributes = _ATTRIBUTES[instance.kind].items()
    return tuple(_converted(getattr(instance, name), kind) for name, kind in attributes)


def _converted(value: Any, kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return np.ascontiguousarray(value, str(kind.dtype))
    return _flattened(value) if kind == _NEIGHBOURS else value


def _flattened(lists: Sequence[Sequence[int]]) -> _Neighbours:
    begins = accumulate(map(len, lists), initial=0)
    return _Neighbours(np.fromiter(begins, np.int64), np.fromiter(chain(*lists), np.int64))


register_view(_Neighbours, _NEIGHBOURS, dict.fromkeys(_Neighbours._fields, _VECTOR), tuple)
for _class, _type in ((Instance, InstanceType), (MultiModeInstance, MultiModeInstanceType)):
    register_view(_class, _type(_class.__name__), _ATTRIBUTES[_class.kind], parts_of)


@overload(len)
def _length(neighbours):
    return (lambda neighbours: len(neighbours.begins) - 1) if neighbours == _NEIGHBOURS else None


@overload(operator.getitem)
def _of_job(neighbours, job):
    def of_job(neighbours, job):
        count = len(neighbours.begins) - 1
        if not -count <= job < count:
            raise IndexError("there is no such job")
        index = np.int64(job) + (count if job < 0 else 0)
        return neighbours.jobs[neighbours.begins[index] : neighbours.begins[index + 1]]

    return of_job if neighbours == _NEIGHBOURS and isinstance(job, types.Integer) else None


@register_model(_WalkType)
class _WalkModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager, kind):
        members = [("neighbours", _NEIGHBOURS), ("job", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


@lower_builtin("getiter", NeighboursType)
def _begin_walk(context, builder, signature, arguments):
    walk = context.make_helper(builder, signature.return_type)
    walk.neighbours = arguments[0]
    walk.job = cgutils.alloca_once_value(builder, cgutils.intp_t(0))
    return walk._getvalue()


@lower_builtin("iternext", _WalkType)
@iternext_impl(RefType.NEW)
def _step(context, builder, signature, arguments, result):
    walk = context.make_helper(builder, signature.args[0], arguments[0])
    job, size = builder.load(walk.job), types.int64(_NEIGHBOURS)
    count = context.compile_internal(builder, lambda each: len(each), size, [walk.neighbours])
    result.set_valid(is_valid := builder.icmp_signed("<", job, count))
    with builder.if_then(is_valid):
        item, given = _VECTOR(_NEIGHBOURS, types.int64), [walk.neighbours, job]
        result.yield_(context.compile_internal(builder, lambda each, job: each[job], item, given))
        builder.store(builder.add(job, job.type(1)), walk.job)
