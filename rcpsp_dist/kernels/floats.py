"""Vectors of 32-bit floats as values in jitted code, for loops that the compiler leaves scalar.

They take `+ - * /`, `lesser` and `greater`, with each other or with a number, which stands for
itself in every lane. Each operation is IEEE's own, so results do not depend on the CPU.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rcpsp_dist.kernels.vectors import Vectors, shuffled, spread

NARROW, WIDE = 8, 16  # lanes

Floats = Any  # for annotations


class _Floats(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(f"Floats{lanes}")


@register_model(_Floats)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Floats) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.FloatType(), kind.lanes))


def _loader(lanes: int) -> Any:
    def load(typing: Any, values: Any, at: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return Vectors(context, builder, values, arguments[0], lanes)[arguments[1]]

        return _Floats(lanes)(values, types.intp), generate

    return intrinsic(load)


# `narrow(values, at)` is so many values from that place in the memory of a float32 array.
narrow, wide = _loader(NARROW), _loader(WIDE)


@intrinsic
def store(typing: Any, values: Any, at: Any, vector: Any) -> Any:
    """Writes the lanes where `narrow` or `wide` would read them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        Vectors(context, builder, values, arguments[0], vector.lanes)[arguments[1]] = arguments[2]

    return types.void(values, types.intp, vector), generate


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    """The value in `WIDE` lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return spread(builder, arguments[0], WIDE)

    return _Floats(WIDE)(types.float32), generate


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    """The value in one lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float32(vector, types.intp), generate


@intrinsic
def if_less(typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if one < other else otherwise`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one, other, then, otherwise = _as_vectors(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered("<", one, other), then, otherwise)

    return _result(one, other, then, otherwise)(one, other, then, otherwise), generate


@intrinsic
def any_less(typing: Any, vector: Any, bound: Any) -> Any:
    """Whether some lane is less than the bound."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        less = builder.fcmp_ordered("<", arguments[0], spread(builder, arguments[1], vector.lanes))
        bits = builder.bitcast(less, ir.IntType(vector.lanes))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(vector, types.float32), generate


@intrinsic
def least(typing: Any, vector: Any) -> Any:
    """The least of the lanes."""
    return types.float32(vector), functools.partial(_reduce, _minimum)


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of the lanes, always in the same order."""
    return types.float32(vector), functools.partial(_reduce, ir.IRBuilder.fadd)


@intrinsic
def lane_of(typing: Any, vector: Any, value: Any) -> Any:
    """The first lane that holds this value, which one must."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        equal = builder.fcmp_ordered(
            "==", arguments[0], spread(builder, arguments[1], vector.lanes)
        )
        bits = builder.zext(builder.bitcast(equal, ir.IntType(vector.lanes)), ir.IntType(64))
        return builder.cttz(bits, ir.IntType(1)(1))

    return types.intp(vector, types.float32), generate


def _minimum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _reduce(combine: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = arguments[0]
    while (half := vector.type.count // 2) > 0:
        halves = (shuffled(builder, vector, range(first, first + half)) for first in (0, half))
        vector = combine(builder, *halves)
    return builder.extract_element(vector, ir.IntType(32)(0))


def _result(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Floats)), None)


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    lanes = signature.return_type.lanes
    return [
        value
        if isinstance(kind, _Floats)
        else spread(builder, context.cast(builder, value, kind, types.float32), lanes)
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


def _lanewise(instruction: Callable[..., Any]) -> Any:
    def apply(typing: Any, one: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return instruction(builder, *_as_vectors(context, builder, signature, arguments))

        return _result(one, other)(one, other), generate

    return intrinsic(apply)


def _define(function: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return instruction(builder, *_as_vectors(context, builder, signature, arguments))

    type_callable(function)(lambda context: lambda one, other: _result(one, other))
    for kinds in ((_Floats, _Floats), (_Floats, types.Number), (types.Number, _Floats)):
        lower_builtin(function, *kinds)(generate)


lesser, greater = _lanewise(_minimum), _lanewise(_maximum)
_define(operator.add, ir.IRBuilder.fadd)
_define(operator.iadd, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
