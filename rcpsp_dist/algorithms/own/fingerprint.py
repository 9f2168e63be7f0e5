"""What a function does, as a digest: its code, and all of the user's own that this code names.

It needs no source text, which a function from a notebook or from `exec` may lack. It is the same
in every process of one version of Python, wherever the function stands and whatever its comments.
"""

import dis
import hashlib
import sys
import sysconfig
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from rcpsp_dist.kernels.numba_internals import jit_options

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range)
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__doc__"),
    *("__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "__warningregistry__"),
    *("__module__", "__annotations__", "_abc_impl"),
    *("__annotate__", "__annotate_func__", "__annotations_cache__", "__conditional_annotations__"),
}


class Fingerprint:
    """`modules` are the user's own that it met, and `imports` the names that its code imports."""

    def __init__(self, function: object) -> None:
        self.modules: set[ModuleType] = set()
        self.imports: set[str] = set()
        self._package = str(getattr(function, "__module__", "")).partition(".")[0]
        self._open: list[int] = []
        self._known: dict[int, tuple[object, str]] = {}
        self.digest = self._digest(function)

    def _digest(self, value: object) -> str:
        if type(value) in _PLAIN:
            return hex(value) if type(value) is int else ascii(value)
        if id(value) in self._open:
            return f"cycle {len(self._open) - self._open.index(id(value))}"
        if id(value) not in self._known:
            self._open.append(id(value))
            parts = [type(value).__qualname__, *map(self._digest, self._parts(value))]
            self._open.pop()
            self._known[id(value)] = value, hashlib.sha256(ascii(parts).encode()).hexdigest()
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Iterable[object]:
        match value:
            case list() | tuple() if type(value) in (list, tuple):
                return value
            case set() | frozenset():
                return sorted(map(self._digest, value))
            case dict() | MappingProxyType() if type(value) in (dict, MappingProxyType):
                return list(value.items())
            case np.ndarray() if not value.dtype.hasobject:
                return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
            case CodeType():
                return self._code(value)
            case _ if is_jitted(value):
                return value.py_func, sorted(map(ascii, jit_options(value).items()))
            case ModuleType():
                return _members(value) if self._is_own(value.__name__) else [value.__name__]
            case FunctionType() | type() if not self._is_made_by_user(value):
                return value.__module__, value.__qualname__
            case FunctionType():
                return self._function(value)
            case type():
                return value.__qualname__, value.__bases__, *_members(value)
            case property():
                return value.fget, value.fset
            case _ if inner := _wrapped(value):
                return [inner]
        return _state(value)

    def _code(self, code: CodeType) -> Iterable[object]:
        instructions = list(dis.get_instructions(code))
        self.imports |= {i.argval for i in instructions if i.opname == "IMPORT_NAME"}
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
        if sys.version_info >= (3, 13) and "__firstlineno__" in code.co_names:
            return _without_line_number(code), code.co_names, arguments
        return code.co_code, code.co_exceptiontable, code.co_consts, code.co_names, arguments

    def _function(self, function: FunctionType) -> Iterable[object]:
        names = sorted(set(_global_names(function.__code__)) & function.__globals__.keys())
        named = {name: function.__globals__[name] for name in names if name not in _BOOKKEEPING}
        cells = [_content(cell) for cell in function.__closure__ or ()]
        defaults = function.__defaults__, function.__kwdefaults__
        return function.__code__, defaults, named, cells, vars(function)

    def _is_made_by_user(self, value: FunctionType | type) -> bool:
        """A library's decorator or factory makes functions that hold the user's values."""
        return self._is_own(value.__module__) or "<locals>" in value.__qualname__

    def _is_own(self, name: str | None) -> bool:
        if name == "__main__" or (module := sys.modules.get(name or "")) is None:
            return True
        package, file = module.__name__.partition(".")[0], getattr(module, "__file__", None)
        if package == "rcpsp_dist" or package in sys.stdlib_module_names:
            return False
        if file and not (
            file.endswith(".py") and (package == self._package or not _installed(file))
        ):
            return False
        self.modules.add(module)
        return True


def _installed(file: str) -> bool:
    path = Path(file)
    in_library = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_library or path.is_relative_to(sysconfig.get_path("stdlib"))


def _global_names(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _without_line_number(code: CodeType) -> list[object]:
    """The steps of a class body, which from Python 3.13 on stores the number of its first line.

    That number also decides the instruction that loads it, the places of other constants, and so
    the offsets of all that follows. So a step here holds its value, and a jump counts steps.
    """
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    offsets, listing = [step.offset for step in steps], list[object]()
    for step in steps:
        if (step.opname, step.argval) == ("STORE_NAME", "__firstlineno__"):
            listing.pop()
        elif step.opcode in dis.hasjrel:
            listing.append((step.opname, bisect_left(offsets, step.argval)))
        else:
            listing.append((step.opname, step.argval))
    return listing


def _members(namespace: object) -> list[object]:
    return [item for item in sorted(vars(namespace).items()) if item[0] not in _BOOKKEEPING]


def _content(cell: Any) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that has no value yet
        return None


def _wrapped(value: object) -> object:
    """The function in a `staticmethod`, a cache, a `cached_property` or the like."""
    own = getattr(value, "__dict__", {})
    if isinstance(value, staticmethod | classmethod):
        return value.__func__
    return own.get("__wrapped__") or (own.get("func") if "attrname" in own else None)


def _state(value: object) -> Iterable[object]:
    """What a pickle would hold of it. Whether it can be pickled shows when it is sent."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return ()
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
