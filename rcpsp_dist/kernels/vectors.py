"""Vector and bit instructions, behind plain names.

They are written on LLVM's generic vector types, which it lowers to whatever the CPU has.

`free` is a table of free capacities, a packed 32-bit word a period; see `packing`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WINDOW = 32  # periods that one look at the table covers
SHORT = 16  # periods that one write to it covers
BYTES = 64  # that `byte_distance` compares

_WORD = ir.IntType(32)


@intrinsic
def blocked_periods(typing: Any, free: Any, at: Any, demand: Any, guards: Any) -> Any:
    """A bit for each of the `WINDOW` periods from `at`, set where the demand does not fit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        demand, guards = (_spread(builder, word, WINDOW) for word in arguments[2:])
        address = _address(context, builder, free, arguments[0], arguments[1], demand.type)
        left = builder.sub(builder.load(address, align=1, typ=demand.type), demand)
        none = ir.Constant(demand.type, None)
        borrowed = builder.icmp_unsigned("!=", builder.and_(left, guards), none)
        return builder.zext(builder.bitcast(borrowed, ir.IntType(WINDOW)), ir.IntType(64))

    return types.uint64(free, types.intp, types.uint32, types.uint32), generate


@intrinsic
def occupy(typing: Any, free: Any, at: Any, demand: Any, periods: Any) -> Any:
    """Subtracts the demand in at most `SHORT` periods from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        demand, periods = (_spread(builder, word, SHORT) for word in arguments[2:])
        address = _address(context, builder, free, arguments[0], arguments[1], demand.type)
        running = builder.icmp_signed("<", ir.Constant(demand.type, list(range(SHORT))), periods)
        taken = builder.select(running, demand, ir.Constant(demand.type, None))
        left = builder.sub(builder.load(address, align=1, typ=demand.type), taken)
        builder.store(left, address, align=1)

    return types.void(free, types.intp, types.uint32, types.int32), generate


@intrinsic
def byte_distance(typing: Any, one: Any, other: Any, at: Any) -> Any:
    """The sum of the absolute differences of the `BYTES` unsigned bytes from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow, wide = ir.VectorType(ir.IntType(8), BYTES), ir.VectorType(_WORD, BYTES)
        vectors = []
        for kind, array in zip(signature.args[:2], arguments[:2], strict=True):
            address = _address(context, builder, kind, array, arguments[2], narrow)
            vectors.append(builder.zext(builder.load(address, align=1, typ=narrow), wide))
        difference, zero = builder.sub(*vectors), ir.Constant(wide, None)
        negative = builder.icmp_signed("<", difference, zero)
        absolute = builder.select(negative, builder.sub(zero, difference), difference)
        total = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_WORD, [wide]), f"llvm.vector.reduce.add.v{BYTES}i32"
        )
        return builder.call(total, [absolute])

    return types.int32(one, other, types.intp), generate


@intrinsic
def select(typing: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """One of two integers, with no branch: for a condition that a CPU cannot predict."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = builder.select(*arguments)
        result.set_metadata("unpredictable", builder.module.add_metadata([]))
        return result

    return types.int64(types.boolean, types.int64, types.int64), generate


@intrinsic
def trailing_zeros(typing: Any, bits: Any) -> Any:
    """The place of the lowest set bit, or 64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.intp(types.uint64), generate


@intrinsic
def leading_zeros(typing: Any, bits: Any) -> Any:
    """The number of clear bits above the highest set one, or 64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))

    return types.intp(types.uint64), generate


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _spread(builder: Any, value: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, count), None)
    single = builder.insert_element(empty, value, _WORD(0))
    return builder.shuffle_vector(single, empty, ir.Constant(ir.VectorType(_WORD, count), None))
