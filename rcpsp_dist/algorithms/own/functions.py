"""An algorithm that a config holds as a function, as from a notebook.

Its runs call a copy, in this process too. So they see the function and its helpers as the run ids
name them, and change none of the caller's variables.
"""

import functools
import io
import pickle
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from numba import cloudpickle
from numba.core.registry import CPUDispatcher

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.files import File, distinct, normal, revision
from rcpsp_dist.algorithms.own.fingerprint import Fingerprint
from rcpsp_dist.algorithms.own.imports import imported_files
from rcpsp_dist.algorithms.own.private_copy import PrivateCopy
from rcpsp_dist.algorithms.own.python import from_function
from rcpsp_dist.problem import InputError

_CACHED = type(functools.cache(len))


class Snapshot(NamedTuple):
    """All that a worker needs to rebuild the algorithm."""

    name: str
    revision: int
    function: bytes
    files: tuple[File, ...]
    lists_files: bool


def from_object(
    function: Callable[..., object], name: str, folder: Path, listed: Sequence[File] = ()
) -> Algorithm:
    """The algorithm that calls the function as it is now. It imports from `folder` as it runs."""
    try:
        found = Fingerprint(function)
        pickled = _pickled(function, found.modules)
    except Exception as error:
        raise InputError(
            f"algorithm '{name}' cannot be sent to a worker: {error}. Make what it uses inside "
            "the function, or put the function in a file and name it as module:function"
        ) from None
    files = distinct(imported_files(sorted(found.imports), {normal(folder): "."}, listed))
    return _from_snapshot(
        Snapshot(name, revision(found.digest, files), pickled, files, bool(listed))
    )


@functools.lru_cache(maxsize=256)
def _from_snapshot(snapshot: Snapshot) -> Algorithm:
    copy = PrivateCopy(snapshot.files, ["."], snapshot.lists_files)
    function, recipe = pickle.loads(snapshot.function), (_from_snapshot, (snapshot,))
    return from_function(function, snapshot.name, snapshot.revision, recipe, copy.entered)


def _pickled(function: object, modules: Iterable[ModuleType]) -> bytes:
    """With the code of the user's own modules, which a worker may not have."""
    with ExitStack() as registered:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(stream := io.BytesIO()).dump(function)
    return stream.getvalue()


class _Pickler(cloudpickle.CloudPickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # Numba's own way gives back the same object, compiled with helpers that are since edited.
        if isinstance(value, CPUDispatcher):
            return CPUDispatcher, (value.py_func, value.locals, value.targetoptions)
        # A cache pickles as its name, which a worker would look up in vain.
        if isinstance(value, _CACHED):
            return _cached, (value.__wrapped__, value.cache_parameters())
        reduced = super().reducer_override(value)
        if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            # By the id among these a process that knows the class keeps it, with its old globals.
            make, (*definition, _id, extra), *state = reduced
            return make, (*definition, None, extra), *state
        return reduced


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)
