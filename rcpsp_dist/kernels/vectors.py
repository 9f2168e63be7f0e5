"""Vector and bit instructions, behind plain names.

They are written on LLVM's generic vector types, which it lowers to whatever the CPU has. The
functions at the end of the file generate that code, for the intrinsics here and in other modules.

`free` is a table of free capacities by period; `project` describes its words and its bytes.
"""

import functools
from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORD, LONG = ir.IntType(32), ir.IntType(64)

WORD_WINDOW, BYTE_WINDOW = 32, 64  # periods that one look at a table covers
SHORT = 16  # periods that one write to it covers
MEDIUM = 32  # periods that `occupy_medium_bytes` covers
BYTE_ROWS = 4  # resources in a table of bytes
BYTES = 64  # that `byte_distance` compares
SPAN = 32  # values that one mask covers


@intrinsic
def blocked_words(typing: Any, free: Any, at: Any, demand: Any, guards: Any) -> Any:
    """A bit for each of the `WORD_WINDOW` periods from `at`, set where the demand does not fit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        demand, guards = (spread(builder, word, WORD_WINDOW) for word in arguments[2:])
        table = Vectors(context, builder, free, arguments[0], WORD_WINDOW)
        left = builder.sub(table[arguments[1]], demand)
        return lane_bits(builder, "!=", builder.and_(left, guards))

    return types.uint64(free, types.intp, types.uint32, types.uint32), generate


@intrinsic
def occupy_words(typing: Any, free: Any, at: Any, demand: Any, periods: Any) -> Any:
    """Subtracts the demand in at most `SHORT` periods from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, at = Vectors(context, builder, free, arguments[0], SHORT), arguments[1]
        taken = first_lanes(builder, spread(builder, arguments[2], SHORT), arguments[3])
        table[at] = builder.sub(table[at], taken)

    return types.void(free, types.intp, types.uint32, types.int32), generate


@intrinsic
def blocked_bytes(typing: Any, free: Any, at: Any, stride: Any, changes: Any, job: Any) -> Any:
    """Like `blocked_words`, for `BYTE_WINDOW` periods of rows that are `stride` apart."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, left = Vectors(context, builder, free, arguments[0], BYTE_WINDOW), []
        for at, change in _byte_rows(context, builder, signature, arguments):
            left.append(builder.add(table[at], shuffled(builder, change, [0] * BYTE_WINDOW)))
        return lane_bits(builder, "<", functools.reduce(builder.or_, left))

    return types.uint64(free, types.intp, types.intp, changes, types.intp), generate


@intrinsic
def occupy_bytes(
    typing: Any, free: Any, at: Any, stride: Any, changes: Any, job: Any, periods: Any
) -> Any:
    """Like `occupy_words`, for rows that are `stride` apart. It stops at the job's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table = Vectors(context, builder, free, arguments[0], SHORT)
        for at, change in _byte_rows(context, builder, signature, arguments):
            table[at] = builder.add(table[at], first_lanes(builder, change, arguments[5]))

    return types.void(free, types.intp, types.intp, changes, types.intp, types.int8), generate


@intrinsic
def occupy_medium_bytes(
    typing: Any, free: Any, at: Any, stride: Any, changes: Any, job: Any, periods: Any
) -> Any:
    """Like `occupy_bytes`, for at most `MEDIUM` periods."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table = Vectors(context, builder, free, arguments[0], MEDIUM)
        for at, change in _byte_rows(context, builder, signature, arguments):
            taken = first_lanes(builder, shuffled(builder, change, [0] * MEDIUM), arguments[5])
            table[at] = builder.add(table[at], taken)

    return types.void(free, types.intp, types.intp, changes, types.intp, types.int8), generate


@intrinsic
def set_window(typing: Any, free: Any, at: Any, value: Any) -> Any:
    """Sets as many periods from `at` as one look at this table covers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        periods = BYTE_WINDOW if free.dtype == types.uint8 else WORD_WINDOW
        table = Vectors(context, builder, free, arguments[0], periods)
        table[arguments[1]] = spread(builder, arguments[2], periods)

    return types.void(free, types.intp, free.dtype), generate


@intrinsic
def greatest_masked(typing: Any, values: Any, spans: Any, at: Any) -> Any:
    """The greatest of some values, none negative. It reads up to `SPAN` values past the last.

    `spans[at]` says how many pairs follow it: an index, and a bit for each value from there.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        windows = Vectors(context, builder, values, arguments[0], SPAN)
        data = context.make_array(spans)(context, builder, arguments[1]).data
        header, shape = builder.gep(data, [arguments[2]]), ir.VectorType(WORD, SPAN)
        greatest = cgutils.alloca_once_value(builder, shape(None))
        with cgutils.for_range(builder, builder.zext(builder.load(header), LONG)) as loop:
            pair = builder.gep(header, [builder.shl(loop.index, LONG(1))])
            index, mask = (builder.load(builder.gep(pair, [LONG(step)])) for step in (1, 2))
            bits = builder.and_(spread(builder, mask, SPAN), shape([1 << n for n in range(SPAN)]))
            marked = builder.icmp_unsigned("!=", bits, shape(None))
            window = builder.select(marked, windows[builder.zext(index, LONG)], shape(None))
            builder.store(in_order(builder, builder.load(greatest), window)[1], greatest)
        return call_llvm(builder, f"vector.reduce.smax.v{SPAN}i32", WORD, builder.load(greatest))

    return values.dtype(values, spans, types.intp), generate


@intrinsic
def raise_masked(typing: Any, values: Any, at: Any, mask: Any, value: Any) -> Any:
    """Of the `SPAN` int16 values from `at`, raises to this value those whose bit is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, at = Vectors(context, builder, values, arguments[0], SPAN), arguments[1]
        marked = builder.bitcast(arguments[2], ir.VectorType(cgutils.bool_t, SPAN))
        raised = in_order(builder, table[at], spread(builder, arguments[3], SPAN))[1]
        table[at] = builder.select(marked, raised, table[at])

    return types.void(values, types.intp, types.uint32, types.int16), generate


@intrinsic
def likely(typing: Any, condition: Any) -> Any:
    """The condition. The compiler lays out the code and spends its registers for when it holds."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return call_llvm(builder, "expect.i1", cgutils.bool_t, arguments[0], cgutils.true_bit)

    return types.boolean(types.boolean), generate


@intrinsic
def byte_distance(typing: Any, one: Any, other: Any, at: Any) -> Any:
    """The sum of the absolute differences of the `BYTES` unsigned bytes from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.VectorType(WORD, BYTES)
        vectors = [
            builder.zext(Vectors(context, builder, kind, array, BYTES)[arguments[2]], wide)
            for kind, array in zip(signature.args[:2], arguments[:2], strict=True)
        ]
        absolute = call_llvm(
            builder, f"abs.v{BYTES}i32", wide, builder.sub(*vectors), cgutils.true_bit
        )
        return call_llvm(builder, f"vector.reduce.add.v{BYTES}i32", WORD, absolute)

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


def _byte_rows(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """For each row, where its periods begin, and what the job adds to them."""
    _, at, stride, changes, job = arguments[:5]
    changes = Vectors(context, builder, signature.args[3], changes, SHORT)
    first = builder.mul(job, LONG(BYTE_ROWS * SHORT))
    for row in range(BYTE_ROWS):
        begin = builder.add(at, builder.mul(stride, LONG(row)))
        yield begin, changes[builder.add(first, LONG(row * SHORT))]


class Vectors:
    """Loads and stores of so many elements of an array, from any index."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any, count: int) -> None:
        self._builder, self._data = builder, context.make_array(kind)(context, builder, array).data
        self._type = ir.VectorType(context.get_data_type(kind.dtype), count)

    def __getitem__(self, at: Any) -> Any:
        return self._builder.load(self._address(at), align=1, typ=self._type)

    def __setitem__(self, at: Any, vector: Any) -> None:
        self._builder.store(vector, self._address(at), align=1)

    def _address(self, at: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._data, [at]), self._type.as_pointer())


def lane_bits(builder: Any, relation: str, vector: Any) -> Any:
    """A bit for each lane, set where it is so related to zero."""
    holds = builder.icmp_signed(relation, vector, vector.type(None))
    return builder.zext(builder.bitcast(holds, ir.IntType(vector.type.count)), LONG)


def first_lanes(builder: Any, vector: Any, count: Any) -> Any:
    """The vector, with zero in all but so many lanes."""
    lanes = vector.type(list(range(vector.type.count)))
    kept = builder.icmp_signed("<", lanes, spread(builder, count, vector.type.count))
    return builder.select(kept, vector, vector.type(None))


def in_order(builder: Any, one: Any, other: Any) -> tuple[Any, Any]:
    """Lane by lane, the lesser and the greater."""
    less = builder.icmp_signed("<", one, other)
    return builder.select(less, one, other), builder.select(less, other, one)


def spread(builder: Any, value: Any, count: int) -> Any:
    """The value in so many lanes."""
    single = builder.insert_element(ir.VectorType(value.type, count)(None), value, WORD(0))
    return shuffled(builder, single, [0] * count)


def shuffled(builder: Any, vector: Any, lanes: Sequence[int], second: Any = None) -> Any:
    """These lanes. Those of a second vector are numbered after the first's."""
    mask = ir.VectorType(WORD, len(lanes))(list(lanes))
    return builder.shuffle_vector(vector, second or vector, mask)


def call_llvm(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    """Calls one of LLVM's own intrinsics."""
    shape = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}")
    return builder.call(function, arguments)
