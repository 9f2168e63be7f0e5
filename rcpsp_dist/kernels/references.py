"""Named tuples that jitted code passes as one pointer.

Numba passes a tuple field by field, and an array as seven or more. For a `Search` that is some 200
values a call, which cost more to compile than most functions' bodies.
"""

import functools
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from rcpsp_dist.kernels.cache import digest
from rcpsp_dist.kernels.numba_internals import AttributeTemplate, impl_ret_borrowed

Class = TypeVar("Class", bound=type)


def by_reference(cls: Class) -> Class:
    """Lets jitted code read the fields of such a tuple that Python hands it, and pass it on.

    It cannot make, unpack or return one, nor keep it after the call from Python has ended.
    """
    kind = reference_type(cls)
    typeof_impl.register(cls)(lambda value, _: kind(cls, tuple(map(numba.typeof, value))))
    register_model(kind)(_Pointer)
    unbox(kind)(_unbox)

    @infer_getattr
    class Fields(AttributeTemplate):  # type: ignore[misc]
        key = kind

        def generic_resolve(self, reference: Any, name: str) -> Any:
            return reference.fields.get(name)

    for name in cls._fields:  # type: ignore[attr-defined]
        lower_getattr(kind, name)(functools.partial(_field, name))
    return cls


class _Reference(numba.types.Type):  # type: ignore[misc]
    def __init__(self, cls: Any, types: tuple[Any, ...]) -> None:
        self.cls, self.fields = cls, dict(zip(cls._fields, types, strict=True))
        self.content = numba.types.Tuple(types)
        layout = digest([cls.__module__, cls._fields, *map(str, types)])
        super().__init__(f"{cls.__name__}#{layout}")

    def __reduce__(self) -> Any:
        return _rebuilt, (self.cls, self.content.types)


def _rebuilt(cls: type, types: tuple[Any, ...]) -> Any:
    return reference_type(cls)(cls, types)


@functools.cache
def reference_type(cls: type) -> Any:
    """The class of Numba's types for such tuples, to give it methods with `overload_method`."""
    return type(cls.__name__, (_Reference,), {})


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Any) -> None:
        content = manager.lookup(reference.content).get_value_type()
        super().__init__(manager, reference, content.as_pointer())


def _unbox(reference: Any, value: Any, unboxing: Any) -> Any:
    # The tuple keeps its arrays alive, so they are not counted, even for a user's function.
    context, builder = unboxing.context.subtarget(enable_nrt=False), unboxing.builder
    python, failed = context.get_python_api(builder), cgutils.false_bit
    address = cgutils.alloca_once(builder, context.get_value_type(reference.content))
    for index, kind in enumerate(reference.content):
        item = python.tuple_getitem(value, index)
        place = cgutils.gep_inbounds(builder, address, 0, index)
        if isinstance(kind, numba.types.Array):
            # In place and unchecked, which compiles faster. `typeof` has seen that it is an array.
            python.numba_array_adaptor(item, builder.bitcast(place, python.voidptr))
        else:
            field = python.to_native_value(kind, item)
            builder.store(field.value, place)
            failed = builder.or_(failed, field.is_error)
    return NativeValue(address, is_error=failed)


def _field(name: str, context: Any, builder: Any, reference: Any, address: Any) -> Any:
    place = cgutils.gep_inbounds(builder, address, 0, list(reference.fields).index(name))
    return impl_ret_borrowed(context, builder, reference.fields[name], _constant(builder, place))


def _constant(builder: Any, address: Any) -> Any:
    """Loads a value that no store can change, so that loops need not load it again."""
    shape = address.type.pointee
    if not isinstance(shape, ir.Aggregate):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(shape, None)
    for index in range(len(shape.elements)):
        part = _constant(builder, cgutils.gep_inbounds(builder, address, 0, index))
        value = builder.insert_value(value, part, index)
    return value
