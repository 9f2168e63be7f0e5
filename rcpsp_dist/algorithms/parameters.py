"""Named values from a user, checked against a model."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo

from rcpsp_dist.problem import InputError, suggestion

PAPER_NAMES = {"M": "population", "P_mut": "p_mut"}
MAX_POPULATION = 10_000
MAX_DIVERSE_POPULATION = 2000  # where each member is compared with every other


class ParameterError(InputError):
    """A bad name or value. `key` is the name as the user wrote it, for finding its line."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class Parameters(BaseModel):
    """The base of each algorithm's parameters, and of the stop rule."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def _field(cls, key: str) -> FieldInfo | None:
        """The parameter that a user's key stands for, if there is one.

        Other modules call it. The underscore, as in a named tuple, leaves the plain name to users.
        """
        return cls.model_fields.get(key) or cls.model_fields.get(PAPER_NAMES.get(key, key))

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Raises `ParameterError` on an unknown name or a value that is out of range."""
        written = cls._written_names(values)
        plain = {name: cls._plain(name, key, values[key]) for name, key in written.items()}
        try:
            return cls(**plain)
        except ValidationError as invalid:
            error = invalid.errors()[0]
            cause = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
            if not error["loc"]:
                raise ParameterError(cause) from None
            name = str(error["loc"][0])
            if name not in written:
                raise ParameterError(f"'{name}' has no default, so it needs a value") from None
            key = written[name]
            raise ParameterError(f"'{key}' {cause}, not {plain[name]!r}", key) from None

    @classmethod
    def _written_names(cls, values: Mapping[str, Any]) -> dict[str, str]:
        written: dict[str, str] = {}
        for key in values:
            name = key if key in cls.model_fields else PAPER_NAMES.get(key, key)
            if name not in cls.model_fields:
                hint = suggestion(key, cls.model_fields)
                raise ParameterError(f"unknown key '{key}'; {hint}", key)
            if name in written:
                raise ParameterError(f"'{key}' and '{written[name]}' are the same parameter", key)
            written[name] = key
        return written

    @classmethod
    def _plain(cls, name: str, key: str, value: Any) -> Any:
        """Values from a DataFrame are NumPy scalars. `true` must not pass for the number 1."""
        value = value.item() if isinstance(value, np.generic) else value
        numeric = cls.model_fields[name].annotation in (int, float, int | None, float | None)
        if numeric and isinstance(value, bool):
            raise ParameterError(f"'{key}' must be a number, not {value}", key)
        return value

    def changed(self) -> dict[str, Any]:
        """The values that differ from their defaults."""
        return self.model_dump(exclude_defaults=True)


class JustifyingParameters(Parameters):
    """With `justify`, each new schedule is justified, so that a list costs three schedules."""

    justify: bool = True
