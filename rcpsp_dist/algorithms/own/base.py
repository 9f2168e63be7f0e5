"""What all of users' algorithms share: parameters of any type, and a way to reach a worker."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pydantic import create_model

from rcpsp_dist.algorithms.algorithm import ALL_KINDS, Algorithm
from rcpsp_dist.algorithms.own.files import File
from rcpsp_dist.algorithms.parameters import ParameterError, Parameters
from rcpsp_dist.reserved import RESERVED_NAMES

# These three have result columns of their own, which fixes their types.
_COLUMN_TYPES = {"p_mut": float | None, "population": int | None, "decoder": str | None}

# A function and its arguments, which build the algorithm again in another process.
Constructor = tuple[Callable[..., Algorithm], tuple[Any, ...]]


@dataclass(frozen=True)
class OwnAlgorithm(Algorithm):
    """It pickles as its `constructor`, which holds all of its `files`."""

    kinds: tuple[str, ...] = ALL_KINDS
    files: tuple[File, ...] = field(default=(), compare=False, repr=False)
    constructor: Constructor | None = field(default=None, compare=False, repr=False)

    def load(self) -> None:
        """It has nothing of ours to compile."""

    def __reduce__(self) -> Any:
        return self.constructor


def files_of(algorithm: Algorithm) -> tuple[File, ...]:
    """The user's code and data, as they were when its revision was taken. A built-in has none."""
    return algorithm.files if isinstance(algorithm, OwnAlgorithm) else ()


class _OwnParameters(Parameters):
    _constructor: ClassVar[Constructor | None] = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._constructor, self.model_dump())


def own_parameters(
    name: str, defaults: Mapping[str, Any], constructor: Constructor | None
) -> type[Parameters]:
    """The model of an algorithm's parameters. One whose default is `...` needs a value."""
    for key in defaults:
        if not key.isidentifier():
            why = "a name holds only letters, digits and _"
        elif key in RESERVED_NAMES or key.startswith("_") or hasattr(Parameters, key):
            why = "result columns, stop keys and a few other names are taken"
        else:
            continue
        raise ParameterError(
            f"algorithm '{name}': a parameter cannot be called '{key}', since {why}; rename it", key
        )
    fields: dict[str, Any] = {k: (_COLUMN_TYPES.get(k, Any), v) for k, v in defaults.items()}
    model = create_model("UserParameters", __base__=_OwnParameters, **fields)
    model._constructor = constructor
    return model


def _rebuilt(constructor: Constructor, values: dict[str, Any]) -> Parameters:
    build, arguments = constructor
    return build(*arguments).parameters(**values)
