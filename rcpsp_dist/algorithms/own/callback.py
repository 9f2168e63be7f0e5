"""Calling a Python object from jitted code, for what is rare or already written in Python."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic(prefer_literal=True)
def call_python(typing: Any, address: Any, method: Any, number: Any) -> Any:
    """Calls a method of the object at an address, with one number. Its errors pass through."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        target = builder.inttoptr(arguments[0], python.pyobj)
        argument = python.long_from_longlong(arguments[2])
        result = python.call_method(target, method.literal_value, [argument])
        python.decref(argument)
        python.decref(result)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)

    return types.void(types.int64, method, types.int64), generate
