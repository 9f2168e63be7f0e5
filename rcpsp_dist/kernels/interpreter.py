"""What jitted code asks of the Python interpreter: its clock, and its signal handlers."""

import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INT, _TIME = ir.IntType(32), ir.IntType(64)


@intrinsic
def nanoseconds(typing: Any) -> Any:
    """The clock of `time.perf_counter_ns`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if sys.version_info >= (3, 13):
            time = cgutils.alloca_once(builder, _TIME)
            _call(builder, "PyTime_PerfCounterRaw", _INT, time)
            return builder.load(time)
        return _call(builder, "_PyTime_GetPerfCounter", _TIME)

    return types.int64(), generate


@intrinsic
def handle_signals(typing: Any) -> Any:
    """Runs pending signal handlers. What they raise leaves the jitted code as any error does."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        state = python.gil_ensure()
        status = _call(builder, "PyErr_CheckSignals", _INT)
        python.gil_release(state)
        with builder.if_then(builder.icmp_signed("!=", status, _INT(0)), likely=False):
            context.call_conv.return_exc(builder)

    return types.void(), generate


def _call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)
