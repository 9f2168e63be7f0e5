"""Vector and bit instructions, behind plain names.

They are written on LLVM's generic vector types, which it lowers to whatever the CPU has.

`free` is a flat table of 8-bit or 16-bit free capacities, a row for each resource, with rows
`stride` apart. `demands` holds each demand repeated to fill 32 bits, because a CPU spreads such a
word over a vector while loading it. Each instruction covers `GROUP` resources.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

GROUP = 4
WINDOW = 64  # periods that one look at the table covers
SHORT = 16  # periods that `occupy_short` covers

_WORD = ir.IntType(32)


@intrinsic
def blocked_periods(typing: Any, free: Any, at: Any, stride: Any, demands: Any, first: Any) -> Any:
    """A bit for each of the `WINDOW` periods from `at`, set where some demand does not fit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left = [
            builder.sub(builder.load(row, align=1, typ=demand.type), demand)
            for row, demand in _rows(context, builder, signature, arguments, WINDOW)
        ]
        signs = left[0]
        for other in left[1:]:
            signs = builder.or_(signs, other)
        negative = builder.icmp_signed("<", signs, ir.Constant(signs.type, None))
        return builder.bitcast(negative, ir.IntType(WINDOW))

    return types.uint64(free, types.intp, types.intp, demands, types.intp), generate


def _occupy(width: int, free: Any, demands: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane = context.get_data_type(free.dtype)
        periods = _spread(builder, builder.trunc(arguments[5], lane), width)
        running = builder.icmp_signed("<", ir.Constant(periods.type, list(range(width))), periods)
        for row, demand in list(_rows(context, builder, signature, arguments, width)):
            taken = builder.select(running, demand, ir.Constant(demand.type, None))
            left = builder.sub(builder.load(row, align=1, typ=demand.type), taken)
            builder.store(left, row, align=1)

    return types.void(free, types.intp, types.intp, demands, types.intp, types.intp), generate


@intrinsic
def occupy_short(
    typing: Any, free: Any, at: Any, stride: Any, demands: Any, first: Any, periods: Any
) -> Any:
    """Subtracts the demands in at most `SHORT` periods from `at`."""
    return _occupy(SHORT, free, demands)


@intrinsic
def occupy_window(
    typing: Any, free: Any, at: Any, stride: Any, demands: Any, first: Any, periods: Any
) -> Any:
    """Subtracts the demands in at most `WINDOW` periods from `at`."""
    return _occupy(WINDOW, free, demands)


@intrinsic
def byte_distance(typing: Any, one: Any, other: Any, at: Any) -> Any:
    """The sum of the absolute differences of the `WINDOW` unsigned bytes from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow, wide = ir.VectorType(ir.IntType(8), WINDOW), ir.VectorType(_WORD, WINDOW)
        vectors = []
        for kind, array in zip(signature.args[:2], arguments[:2], strict=True):
            data = context.make_array(kind)(context, builder, array).data
            address = builder.bitcast(builder.gep(data, [arguments[2]]), narrow.as_pointer())
            vectors.append(builder.zext(builder.load(address, align=1, typ=narrow), wide))
        difference, zero = builder.sub(*vectors), ir.Constant(wide, None)
        negative = builder.icmp_signed("<", difference, zero)
        absolute = builder.select(negative, builder.sub(zero, difference), difference)
        total = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_WORD, [wide]), f"llvm.vector.reduce.add.v{WINDOW}i32"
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


def _rows(
    context: Any, builder: Any, signature: Any, arguments: Any, width: int
) -> Iterator[tuple[Any, Any]]:
    """For each resource of the group, its address in the table and its demand as a vector."""
    free, at, stride, demands, first = arguments[:5]
    free_type, demands_type = signature.args[0], signature.args[3]
    table = context.make_array(free_type)(context, builder, free).data
    words = context.make_array(demands_type)(context, builder, demands).data
    vector = ir.VectorType(context.get_data_type(free_type.dtype), width)
    for resource in map(at.type, range(GROUP)):
        row = builder.gep(table, [builder.add(at, builder.mul(stride, resource))])
        word = builder.load(builder.gep(words, [builder.add(first, resource)]))
        demand = _spread(builder, word, width * vector.element.width // _WORD.width)
        yield builder.bitcast(row, vector.as_pointer()), builder.bitcast(demand, vector)


def _spread(builder: Any, value: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, count), None)
    single = builder.insert_element(empty, value, _WORD(0))
    return builder.shuffle_vector(single, empty, ir.Constant(ir.VectorType(_WORD, count), None))
