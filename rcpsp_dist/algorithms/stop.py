"""The stop rule of a run."""

from typing import Any, Self

from pydantic import Field, model_validator

from rcpsp_dist.algorithms.parameters import Parameters

DEFAULT_SCHEDULES = 5000
_LARGEST = 10**18


class Stop(Parameters):
    """The first limit reached ends a run, as does reaching the target or the lower bound."""

    iterations: int | None = Field(default=None, ge=1, le=_LARGEST)
    schedules: int | None = Field(default=None, ge=1, le=_LARGEST)
    seconds: float | None = Field(default=None, gt=0)
    target: int | None = Field(default=None, ge=0, le=_LARGEST)

    @model_validator(mode="before")
    @classmethod
    def _default_limit(cls, values: dict[str, Any]) -> dict[str, Any]:
        empty = all(value is None for value in values.values())
        return {"schedules": DEFAULT_SCHEDULES} if empty else values

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.iterations is None and self.schedules is None and self.seconds is None:
            raise ValueError(
                "a target may never be reached, so it needs a limit beside it: "
                "iterations, schedules or seconds"
            )
        return self
