"""Generating LLVM's code for the lanes of a vector, for the intrinsics of other modules.

Its generic vector types become whatever instructions the CPU has.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

WORD, LONG = ir.IntType(32), ir.IntType(64)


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
