"""Vector and bit instructions, behind plain names.

They are written on LLVM's generic vector types, which it lowers to whatever the CPU has.

`free` is a table of free capacities by period; `packing` describes its words and its bytes.
"""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORD_WINDOW, BYTE_WINDOW = 32, 64  # periods that one look at a table covers
SHORT = 16  # periods that one write to it covers
BYTE_ROWS = 4  # resources in a table of bytes
BYTES = 64  # that `byte_distance` compares
BLOCK = 32  # values that are sorted in registers

_BYTE, _WORD, _BITS = ir.IntType(8), ir.IntType(32), ir.IntType(64)


@intrinsic
def blocked_words(typing: Any, free: Any, at: Any, demand: Any, guards: Any) -> Any:
    """A bit for each of the `WORD_WINDOW` periods from `at`, set where the demand does not fit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        demand, guards = (_spread(builder, word, WORD_WINDOW) for word in arguments[2:])
        table = _Vectors(context, builder, free, arguments[0], WORD_WINDOW)
        left = builder.sub(table[arguments[1]], demand)
        return _bits(builder, "!=", builder.and_(left, guards))

    return types.uint64(free, types.intp, types.uint32, types.uint32), generate


@intrinsic
def occupy_words(typing: Any, free: Any, at: Any, demand: Any, periods: Any) -> Any:
    """Subtracts the demand in at most `SHORT` periods from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, at = _Vectors(context, builder, free, arguments[0], SHORT), arguments[1]
        taken = _first(builder, _spread(builder, arguments[2], SHORT), arguments[3])
        table[at] = builder.sub(table[at], taken)

    return types.void(free, types.intp, types.uint32, types.int32), generate


@intrinsic
def blocked_bytes(typing: Any, free: Any, at: Any, stride: Any, negated: Any) -> Any:
    """Like `blocked_words`, for `BYTE_WINDOW` periods of rows that are `stride` apart."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table = _Vectors(context, builder, free, arguments[0], BYTE_WINDOW)
        rows = _byte_rows(context, builder, signature, arguments, BYTE_WINDOW)
        left = [builder.add(table[at], demand) for at, demand in rows]
        return _bits(builder, "<", functools.reduce(builder.or_, left))

    return types.uint64(free, types.intp, types.intp, negated), generate


@intrinsic
def occupy_bytes(typing: Any, free: Any, at: Any, stride: Any, negated: Any, periods: Any) -> Any:
    """Like `occupy_words`, for rows that are `stride` apart."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table = _Vectors(context, builder, free, arguments[0], SHORT)
        for at, demand in _byte_rows(context, builder, signature, arguments, SHORT):
            table[at] = builder.add(table[at], _first(builder, demand, arguments[4]))

    return types.void(free, types.intp, types.intp, negated, types.int8), generate


@intrinsic
def set_window(typing: Any, free: Any, at: Any, value: Any) -> Any:
    """Sets as many periods from `at` as one look at this table covers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        periods = BYTE_WINDOW if free.dtype == types.uint8 else WORD_WINDOW
        table = _Vectors(context, builder, free, arguments[0], periods)
        table[arguments[1]] = _spread(builder, arguments[2], periods)

    return types.void(free, types.intp, free.dtype), generate


@intrinsic
def sort_block(typing: Any, values: Any, at: Any) -> Any:
    """Sorts the `BLOCK` values from `at`."""
    partners = [mask for run in range(5) for mask in (2 ** (run + 1) - 1, *_halving(run))]
    return types.void(values, types.intp), functools.partial(_network, partners)


@intrinsic
def merge_block(typing: Any, values: Any, at: Any) -> Any:
    """Like `sort_block`, for a bitonic sequence."""
    return types.void(values, types.intp), functools.partial(_network, _halving(5))


def _halving(steps: int) -> list[int]:
    return [2**step for step in reversed(range(steps))]


def _network(
    partners: list[int], context: Any, builder: Any, signature: Any, arguments: Any
) -> Any:
    """For each mask in turn, lanes whose numbers differ by it put their two values in order."""
    values = _Vectors(context, builder, signature.args[0], arguments[0], BLOCK)
    block, lanes = values[arguments[1]], range(BLOCK)
    for mask in partners:
        low, high = _in_order(builder, block, _shuffled(builder, block, [n ^ mask for n in lanes]))
        block = _shuffled(builder, low, [n + BLOCK * (n > n ^ mask) for n in lanes], high)
    values[arguments[1]] = block


@intrinsic
def exchange_blocks(typing: Any, values: Any, low: Any, high: Any, mirrored: Any) -> Any:
    """Of each pair from two blocks, moves the lesser to `low`. `mirrored` pairs first with last."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blocks, (low, high) = (
            _Vectors(context, builder, values, arguments[0], BLOCK),
            arguments[1:3],
        )
        other = blocks[high]
        other = builder.select(arguments[3], _shuffled(builder, other, range(BLOCK)[::-1]), other)
        blocks[low], greater = _in_order(builder, blocks[low], other)
        blocks[high] = builder.select(
            arguments[3], _shuffled(builder, greater, range(BLOCK)[::-1]), greater
        )

    return types.void(values, types.intp, types.intp, types.boolean), generate


@intrinsic
def likely(typing: Any, condition: Any) -> Any:
    """The condition. The compiler lays out the code and spends its registers for when it holds."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _llvm(builder, "expect.i1", cgutils.bool_t, arguments[0], cgutils.true_bit)

    return types.boolean(types.boolean), generate


@intrinsic
def byte_distance(typing: Any, one: Any, other: Any, at: Any) -> Any:
    """The sum of the absolute differences of the `BYTES` unsigned bytes from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.VectorType(_WORD, BYTES)
        vectors = [
            builder.zext(_Vectors(context, builder, kind, array, BYTES)[arguments[2]], wide)
            for kind, array in zip(signature.args[:2], arguments[:2], strict=True)
        ]
        absolute = _llvm(builder, f"abs.v{BYTES}i32", wide, builder.sub(*vectors), cgutils.true_bit)
        return _llvm(builder, f"vector.reduce.add.v{BYTES}i32", _WORD, absolute)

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


class _Vectors:
    """Generates loads and stores of so many elements of an array, from any index."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any, count: int) -> None:
        self._builder, self._data = builder, context.make_array(kind)(context, builder, array).data
        self._type = ir.VectorType(context.get_data_type(kind.dtype), count)

    def __getitem__(self, at: Any) -> Any:
        return self._builder.load(self._address(at), align=1, typ=self._type)

    def __setitem__(self, at: Any, vector: Any) -> None:
        self._builder.store(vector, self._address(at), align=1)

    def _address(self, at: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._data, [at]), self._type.as_pointer())


def _byte_rows(context: Any, builder: Any, signature: Any, arguments: Any, count: int) -> Any:
    """For each row, where its periods begin, and its negated demand so many times."""
    _, at, stride, negated = arguments[:4]
    words = context.make_array(signature.args[3])(context, builder, negated).data
    for row in range(BYTE_ROWS):
        spread = _spread(builder, builder.load(builder.gep(words, [_BITS(row)])), count // 4)
        begin = builder.add(at, builder.mul(stride, _BITS(row)))
        yield begin, builder.bitcast(spread, ir.VectorType(_BYTE, count))


def _bits(builder: Any, relation: str, vector: Any) -> Any:
    """A bit for each lane, set where it is so related to zero."""
    holds = builder.icmp_signed(relation, vector, vector.type(None))
    return builder.zext(builder.bitcast(holds, ir.IntType(vector.type.count)), _BITS)


def _first(builder: Any, vector: Any, count: Any) -> Any:
    """The vector, with zero in all but so many lanes."""
    lanes = vector.type(list(range(vector.type.count)))
    kept = builder.icmp_signed("<", lanes, _spread(builder, count, vector.type.count))
    return builder.select(kept, vector, vector.type(None))


def _in_order(builder: Any, one: Any, other: Any) -> tuple[Any, Any]:
    less = builder.icmp_signed("<", one, other)
    return builder.select(less, one, other), builder.select(less, other, one)


def _spread(builder: Any, value: Any, count: int) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, count)(None), value, _WORD(0))
    return _shuffled(builder, single, [0] * count)


def _shuffled(builder: Any, vector: Any, lanes: Any, second: Any = None) -> Any:
    mask = ir.VectorType(_WORD, len(lanes))(list(lanes))
    return builder.shuffle_vector(vector, second or vector, mask)


def _llvm(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}")
    return builder.call(function, arguments)
