"""Numba types for our Python objects: a struct of some of their parts."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    make_attribute_wrapper,
    models,
    register_model,
    typeof_impl,
    unbox,
)


def register_view(
    cls: type, kind: Any, members: Mapping[str, Any], parts: Callable[[Any], tuple[Any, ...]]
) -> None:
    """Jitted code sees an object of this class as the type `kind`, with these attributes.

    `parts` gives their values. Its arrays must outlive the call, since their uses are not counted.
    """
    content = types.Tuple(list(members.values()))
    fields = {name.lstrip("_"): part for name, part in members.items()}  # Numba reserves the _
    typeof_impl.register(cls)(lambda value, context: kind)
    register_model(type(kind))(
        lambda manager, _: models.StructModel(manager, kind, list(fields.items()))
    )
    for field, name in zip(fields, members, strict=True):
        make_attribute_wrapper(type(kind), field, name)

    def unboxed(_: Any, value: Any, unboxing: Any) -> Any:
        builder, context = unboxing.builder, unboxing.context
        python = context.subtarget(enable_nrt=False).get_python_api(builder)
        view = cgutils.create_struct_proxy(kind)(context, builder)
        failed = cgutils.alloca_once_value(builder, cgutils.true_bit)
        function = unboxing.pyapi.unserialize(unboxing.pyapi.serialize_object(parts))
        values = python.call_function_objargs(function, [value])
        python.decref(function)
        with ExitStack() as stack:
            with cgutils.early_exit_if_null(builder, stack, values):
                pass
            native = python.to_native_value(content, values)
            for index, field in enumerate(fields):
                setattr(view, field, builder.extract_value(native.value, index))
            builder.store(native.is_error, failed)
            python.decref(values)
        return NativeValue(view._getvalue(), is_error=builder.load(failed))

    unbox(type(kind))(unboxed)
